// What each sample's shadow rays have found, in one texel, since shading has only one sampler to spare for it.
// It has the factor on the diffuse light, and in w the gloss's, which is at most 2, plus 4 times the clearcoat's.

uniform sampler2D u_factors;
uniform sampler2D u_matt_hits, u_gloss_hits, u_coat_hits;  // depth buffers, which are 0 where a ray got through

layout(location = 0) out vec4 o_unshadowed;

float got_through(sampler2D hits) {
    return float(texelFetch(hits, ivec2(gl_FragCoord.xy), 0).r == 0.0);
}

void main() {
    vec4 factor = texelFetch(u_factors, ivec2(gl_FragCoord.xy), 0);
    o_unshadowed = factor * got_through(u_matt_hits);
    if (factor.w < 0.0) o_unshadowed.w = got_through(u_gloss_hits);
#ifdef CLEARCOAT
    o_unshadowed.w += 4.0 * got_through(u_coat_hits);
#endif
}
