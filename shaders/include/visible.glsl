// What the visibility pass saw: for each sample, a triangle's address plus one (zero for nothing) and its instance.

#include "lens.glsl"

uniform isampler2D u_visibility;
uniform mat3 u_patch_from_coordinate;
uniform isampler2D u_superpixel_list;
uniform float u_block_side;

// The texel of the visibility pass that a fragment stands for. With a block side above 1, the target holds only the
// superpixels, packed as blocks of samples. It is no definition, which would double the shaders to compile.
ivec2 sample_texel(vec2 fragment) {
    if (u_block_side == 1.0) return ivec2(fragment);
    vec2 block = floor(fragment / u_block_side);
    return ivec2(fragment + (vec2(texelFetch(u_superpixel_list, ivec2(block), 0).xy) - block) * u_block_side);
}

struct Visible {
    bool anything;
    int triangle;  // zero, which is safe to fetch, if there is nothing
    int instance;
};

Visible visible_at(ivec2 texel) {
#ifdef PATCH
    // Visibility was drawn through a pinhole image that stands in for the lens (raster/patches.py).
    vec3 place = u_patch_from_coordinate * tabled_sample(vec2(texel) + 0.5)[0];
    texel = clamp(ivec2(place.xy / max(place.z, 1e-6)), ivec2(0), textureSize(u_visibility, 0) - 1);
    ivec2 ids = place.z > 0.0 ? texelFetch(u_visibility, texel, 0).xy : ivec2(0);
#else
    ivec2 ids = texelFetch(u_visibility, texel, 0).xy;
#endif
    return Visible(ids.x != 0, max(ids.x - 1, 0), ids.y);
}
