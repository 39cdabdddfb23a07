// With BLOCKS, a target holds only some pixels, each as a square block of samples (raster/sampling/subsamples.py).

#include "gl/texel_buffer.glsl"
#include "sampling/camera.glsl"

#ifdef BLOCKS
#ifdef COMPUTE_STAGE
// Shading has few samplers to spare.
layout(std430) readonly buffer u_block_pixels { int block_pixels[]; };
#else
uniform IntTexels u_block_pixels;
#endif
uniform int u_block_count;

// The pixel of the stack that a block stands for.
ivec2 block_pixel(int block) {
#ifdef COMPUTE_STAGE
    int place = block_pixels[min(block, u_block_count - 1)];
#else
    ivec4 four = fetch(u_block_pixels, min(block, u_block_count - 1) >> 2);
    ivec2 two = (block & 2) == 0 ? four.xy : four.zw;
    int place = (block & 1) == 0 ? two.x : two.y;
#endif
    return ivec2(place & 0xffff, place >> 16);
}

// Enters a block's view, and returns the pixel of the window that the block stands for.
ivec2 enter_block(int block) {
    return enter_view_at(block_pixel(block), int(viewport.window.w));
}

// A block's first texel.
ivec2 block_corner(int block) {
    int row = quotient(block, viewport.block_columns);
    return ivec2(block - row * viewport.block_columns, row) * viewport.block_side;
}

int block_at(ivec2 texel) {
    return quotient(texel.y, viewport.block_side) * viewport.block_columns + quotient(texel.x, viewport.block_side);
}

// Blocks are padded, and so is their last row.
bool is_sample(ivec2 texel) {
    int block = block_at(texel);
    return block < u_block_count && all(lessThan(texel - block_corner(block), ivec2(viewport.subdivision)));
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
