// Layers of light that tint one another, nearest first (raster/passes/layers.py).
// u_clarity holds how much of each band the layers so far let through.
//   With DIMMING:   what this layer lets through, by which the blender multiplies that.
//   With FINISHING: the sum of the layers, with the alpha and the tint that stand for their clarity.
//   Otherwise:      as much of this layer's light as gets through the others, which the blender adds to the sum.

#include "passes/light_in.glsl"
#include "passes/light_out.glsl"

uniform sampler2D u_clarity;

void main() {
    ivec2 texel = ivec2(gl_FragCoord.xy);
    mat3x4 light = light_at(texel);
#if defined(DIMMING)
    put_light(texel, vec4(1.0 - light[0].a + light[2].rgb, 1.0), vec3(0.0), vec3(0.0));
#else
    vec3 clarity = texelFetch(u_clarity, texel, 0).rgb;
#if defined(FINISHING)
    put_light(texel, vec4(light[0].rgb, 1.0 - smallest(clarity)), light[1].rgb, clarity - smallest(clarity));
#else
    put_light(texel, vec4(light[0].rgb * clarity, 0.0), light[1].rgb * clarity, vec3(0.0));
#endif
#endif
}
