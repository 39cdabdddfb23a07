// The light along each sample's ray, from one layer of visibility. It never asks which camera it was.

#include "light_out.glsl"
#include "lighting.glsl"
#include "visible.glsl"

void main() {
    ivec2 texel = sample_texel(gl_FragCoord.xy);
    Visible visible = visible_at(texel);
    Sample here = sample_at(vec2(texel) + 0.5);

    vec4 light = vec4(0.0);
    bool unlit = false;
    if (visible.anything) {
        Hit hit = hit_triangle(here.ray, visible.triangle, visible.instance);
        Surface surface = surface_at(hit, barycentric_footprint(hit, here));
#ifdef LIT
        unlit = surface.unlit;
        light = vec4(unlit ? surface.base_color.rgb : min(lit_radiance(surface, hit), HUGE), 1.0);
#else
        light = vec4(surface.base_color.rgb, 1.0);
#endif
#ifdef BLENDED
        light *= saturate(surface.base_color.a);
#endif
    }
#ifdef ENVIRONMENT_BEHIND
    else if (here.exists) {
        light = vec4(environment_radiance(normalize(here.ray.direction), 0.0), 1.0);
    }
#endif
    put_light(light, unlit ? light.rgb : vec3(0.0));
}
