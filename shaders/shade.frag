// The light along each sample's ray, from one layer of visibility. It never asks which camera it was.

#include "light_out.glsl"
#include "lighting.glsl"
#include "visible.glsl"

flat in mat3 v_ray_matrix;
flat in mat3 v_environment_from_eye;
flat in float v_environment_intensity;
#ifdef ONE_INSTANCE
flat in mat4 v_placement;
flat in ivec4 v_offsets;
#endif
#ifdef ONE_MATERIAL
flat in mat3x4 v_material;
#endif

Surface surface_seen(Visible visible, Sample here, out Hit hit) {
#ifdef ONE_INSTANCE
    hit = hit_triangle(here.ray, visible.triangle, placement_from(v_placement));
    Offsets offsets = offsets_from(v_offsets, 0);
#else
    hit = hit_triangle(here.ray, visible.triangle, placement_of(visible.instance));
    Offsets offsets = offsets_of(visible.instance);
#endif
#ifdef ONE_MATERIAL
    mat3x4 material = v_material;
#else
    mat3x4 material = material_factors(material_index(hit.triangle, offsets));
#endif
    return surface_at(hit, offsets, material, barycentric_footprint(hit, here));
}

void main() {
    ivec2 texel = sample_texel(gl_FragCoord.xy);
    Visible visible = visible_at(texel);
    Sample here = sample_at(vec2(texel) + 0.5, v_ray_matrix);
    Hit hit;
    Surface surface = surface_seen(visible, here, hit);

    vec4 light = vec4(surface.base_color.rgb, 1.0);
#ifdef LIT
    Environment environment = Environment(v_environment_from_eye, v_environment_intensity);
    if (!surface.unlit) light.rgb = min(lit_radiance(surface, hit, environment), HUGE);
#endif
#ifdef BLENDED
    light *= saturate(surface.base_color.a);
#endif
    put_light(light, surface.unlit ? light.rgb : vec3(0.0));
}
