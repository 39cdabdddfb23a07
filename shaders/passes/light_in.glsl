// The light that an earlier pass has handed on (light_out.glsl).

uniform sampler2D u_light;
uniform sampler2D u_unlit;

// The light, and its unlit share.
mat2x4 light_at(ivec2 texel) {
#ifdef UNLIT_SHARE
    return mat2x4(texelFetch(u_light, texel, 0), texelFetch(u_unlit, texel, 0));
#else
    return mat2x4(texelFetch(u_light, texel, 0), vec4(0.0));
#endif
}
