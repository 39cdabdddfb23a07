// What the visibility pass saw for each sample.

#include "lens.glsl"

uniform isampler2D u_visibility;
uniform sampler2D u_visibility_depth;
uniform isampler2D u_superpixel_list;
uniform float u_block_side;
uniform mat3 u_patch_from_coordinate;
uniform vec2 u_patch_size;

// The sample that a fragment stands for. With a block side above 1, the target holds only the superpixels, packed as
// blocks of samples. That is no definition, which would double the shaders to compile.
ivec2 sample_texel(vec2 fragment) {
    if (u_block_side == 1.0) return ivec2(fragment);
    vec2 block = floor(fragment / u_block_side);
    return ivec2(fragment + (vec2(texelFetch(u_superpixel_list, ivec2(block), 0).xy) - block) * u_block_side);
}

struct Visible {
    bool anything;
    int triangle;  // its address; with the instance, it means nothing unless there is anything
    int instance;
};

Visible visible_at(ivec2 texel) {
    bool has_ray = true;
#ifdef PATCH
    // Visibility was drawn through a pinhole image that stands in for the lens (raster/patches.py).
    vec3 place = u_patch_from_coordinate * tabled_sample(vec2(texel) + 0.5)[0];
    has_ray = place.z > 0.0;
    texel = ivec2(clamp(place.xy / max(place.z, 1e-6), vec2(0.0), u_patch_size - 0.5));
#endif
    ivec2 ids = texelFetch(u_visibility, texel, 0).xy;
    return Visible(has_ray && texelFetch(u_visibility_depth, texel, 0).r > 0.0, ids.x, ids.y);
}
