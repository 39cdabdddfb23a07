// What the visibility pass saw: for each sample, a triangle's address plus one (zero for nothing) and its instance.

uniform isampler2D u_visibility;

#ifdef SUPERPIXELS
uniform isampler2D u_superpixel_list;

// The target holds only the superpixels, side by side, each a block of SUPERPIXELS x SUPERPIXELS samples.
ivec2 sample_texel(vec2 fragment) {
    ivec2 block = ivec2(fragment / float(SUPERPIXELS));
    return ivec2(fragment) + (texelFetch(u_superpixel_list, block, 0).xy - block) * SUPERPIXELS;
}
#else
ivec2 sample_texel(vec2 fragment) {
    return ivec2(fragment);
}
#endif

struct Visible {
    bool anything;
    int triangle;  // zero, which is safe to fetch, if there is nothing
    int instance;
};

Visible visible_at(ivec2 texel) {
    ivec2 ids = texelFetch(u_visibility, texel, 0).xy;
    return Visible(ids.x != 0, max(ids.x - 1, 0), ids.y);
}
