// Composites layers that tint one another, from front to back (raster/shading/transparency.py).
// u_transmittance holds how much of each band the layers so far let through. The shader writes one of three things:
//   With DIMMING:   what this layer lets through, by which the blender multiplies the transmittance.
//   With FINISHING: the sum of the layers, with the alpha and the tint that stand for their transmittance.
//   Otherwise:      as much of this layer's light as gets through the others, which the blender adds to the sum.

#include "shading/light_in.glsl"
#include "shading/light_out.glsl"

uniform sampler2D u_transmittance;

void main() {
    ivec2 texel = ivec2(gl_FragCoord.xy);
    mat3x4 light = light_at(texel);
#if defined(DIMMING)
    put_light(texel, vec4(1.0 - light[0].a + light[2].rgb, 1.0), vec3(0.0), vec3(0.0));
#else
    vec3 transmittance = texelFetch(u_transmittance, texel, 0).rgb;
#if defined(FINISHING)
    float grey = smallest(transmittance);
    put_light(texel, vec4(light[0].rgb, 1.0 - grey), light[1].rgb, transmittance - grey);
#else
    put_light(texel, vec4(light[0].rgb * transmittance, 0.0), light[1].rgb * transmittance, vec3(0.0));
#endif
#endif
}
