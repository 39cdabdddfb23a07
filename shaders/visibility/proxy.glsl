// Where a sample's hit lies in the visibility buffer that was drawn for it (raster/sampling/subsamples.py).
// With PATCH, that buffer was drawn through a pinhole patch that stands in for the lens.

#include "visibility/buffer.glsl"
#include "sampling/blocks.glsl"

#ifdef PATCH
uniform mat3 u_patch_from_coordinate;
uniform vec2 u_patch_size;

vec3 proxy_position(vec2 position) {
    return u_patch_from_coordinate * coordinates_at(position)[0];
}

bool has_ray(vec2 position) {
    return proxy_position(position).z > 0.0;
}

ivec2 proxy_texel(ivec2 texel, vec2 position) {
    vec3 place = proxy_position(position);
    return ivec2(clamp(place.xy / max(place.z, 1e-6), vec2(0.0), u_patch_size - 0.5));
}
#else
bool has_ray(vec2 position) {
    return true;
}

// Free rays need no proxy, since the ray tracer draws straight into blocks.
ivec2 proxy_texel(ivec2 texel, vec2 position) {
#ifdef FREE_RAYS
    return texel;
#else
    return ivec2(position);
#endif
}
#endif
