// Calls each_primitive() and each_sample() for this fragment.
// The depth test lets through only one group's (raster/passes/hardware/rasterizer.py).

#include "passes/hardware/seen.glsl"

void main() {
    ivec2 texel = ivec2(gl_FragCoord.xy);
    vec2 position = sample_position(texel);
    each_sample(each_primitive(triangle_in(u_hits, hit_texel(position))), texel, position, 1.0);
}
