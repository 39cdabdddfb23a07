// With BLOCKS, a target holds only some pixels, each as a square block of samples (raster/sampling/subsamples.py).

#include "gl/texel_buffer.glsl"
#include "sampling/camera.glsl"

#ifdef BLOCKS
uniform IntTexels u_block_pixels;
uniform int u_block_count;

// The pixel of the stack that a block stands for.
ivec2 block_pixel(int block) {
    ivec4 four = fetch(u_block_pixels, min(block, u_block_count - 1) >> 2);
    ivec2 two = (block & 2) == 0 ? four.xy : four.zw;
    int place = (block & 1) == 0 ? two.x : two.y;
    return ivec2(place & 0xffff, place >> 16);
}

// Enters a block's view, and returns the pixel of the window that the block stands for.
ivec2 enter_block(int block) {
    return enter_view_at(block_pixel(block), int(viewport.window.w));
}

// A block's first texel.
ivec2 block_corner(int block) {
    int row = int((float(block) + 0.5) / float(viewport.block_columns));
    return ivec2(block - row * viewport.block_columns, row) * viewport.block_side;
}

int block_at(ivec2 texel) {
    ivec2 block = ivec2((vec2(texel) + 0.5) / float(viewport.block_side));
    return block.y * viewport.block_columns + block.x;
}
#endif

// Enters the view of the sample that a texel of the target stands for, and returns that sample's position.
vec2 enter_sample(ivec2 texel) {
#ifdef BLOCKS
    int block = block_at(texel);
    return vec2(texel + enter_block(block) * viewport.subdivision - block_corner(block)) + 0.5;
#else
    return vec2(enter_view_at(texel, viewport.size.y)) + 0.5;
#endif
}
