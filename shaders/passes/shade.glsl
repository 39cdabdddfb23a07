// The light along each sample's ray, from one layer of hits. It never asks which camera it was.

#include "passes/light_out.glsl"
#include "passes/lighting.glsl"

void each_sample(ivec2 texel, vec2 position, uint triangle) {
    Located located = locate(triangle);
    Sample here = sample_at(position);
    Hit hit = hit_triangle(here.ray, located.address, placement_of(located.instance));
    Surface surface = surface_at(hit, offsets_of(located.instance), barycentric_footprint(hit, here));

    vec4 light = vec4(surface.base_color.rgb, 1.0);
#ifdef LIT
    if (!surface.unlit) light.rgb = min(lit_radiance(surface, hit), HUGE);
#endif
#ifdef BLENDED
    light *= saturate(surface.base_color.a);
#endif
    put_light(texel, light, surface.unlit ? light.rgb : vec3(0.0));
}
