// The fragment stage's main() for a sample pass. It calls the pass's each_primitive() and each_sample().
// The depth test lets through only the samples of one material group (raster/shading/material_depth.py).

#include "sampling/free_rays.glsl"
#include "visibility/proxy.glsl"

void main() {
    ivec2 texel = ivec2(gl_FragCoord.xy);
    vec2 position = enter_sample(texel);
    enter_ray(position);
    Located located = locate(primitive_at(proxy_texel(texel, position)));
    each_sample(each_primitive(located, instance_at(located.instance)), texel, position, 1.0);
}
