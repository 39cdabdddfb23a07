// Where a sample's hit is.
// With PATCH, hits were drawn through a pinhole image that stands in for the lens (raster/sampling/patches.py).

#include "passes/hits.glsl"
#include "sampling/blocks.glsl"

uniform Hits u_hits;

#ifdef PATCH
uniform mat3 u_patch_from_coordinate;
uniform vec2 u_patch_size;

vec3 patch_place(vec2 position) {
    return u_patch_from_coordinate * coordinates_at(position)[0];
}

bool has_ray(vec2 position) {
    return patch_place(position).z > 0.0;
}

ivec2 hit_texel(vec2 position) {
    vec3 place = patch_place(position);
    return ivec2(clamp(place.xy / max(place.z, 1e-6), vec2(0.0), u_patch_size - 0.5));
}
#else
bool has_ray(vec2 position) {
    return true;
}

ivec2 hit_texel(vec2 position) {
    return ivec2(position);
}
#endif
