// What the visibility pass saw: for each sample, a triangle's address plus one (zero for nothing) and its instance.

uniform isampler2D u_visibility;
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
    ivec2 ids = texelFetch(u_visibility, texel, 0).xy;
    return Visible(ids.x != 0, max(ids.x - 1, 0), ids.y);
}
