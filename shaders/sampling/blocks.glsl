// With BLOCKS, a target holds only some pixels, each as a square block of samples (raster/sampling/subsamples.py).

#include "gl/texel_buffer.glsl"
#include "sampling/camera.glsl"

#ifdef BLOCKS
uniform IntTexels u_block_pixels;
uniform int u_block_count;

// The pixel of the window that a block stands for.
ivec2 block_pixel(int block) {
    ivec4 four = fetch(u_block_pixels, min(block, u_block_count - 1) >> 2);
    ivec2 two = (block & 2) == 0 ? four.xy : four.zw;
    int place = (block & 1) == 0 ? two.x : two.y;
    return ivec2(place & 0xffff, place >> 16);
}

// A block's first texel.
ivec2 block_corner(int block) {
    int row = int((float(block) + 0.5) / float(camera.block_columns));
    return ivec2(block - row * camera.block_columns, row) * camera.block_side;
}

int block_at(ivec2 texel) {
    ivec2 block = ivec2((vec2(texel) + 0.5) / float(camera.block_side));
    return block.y * camera.block_columns + block.x;
}
#endif

// The position of the sample that a texel of the target stands for.
vec2 sample_position(ivec2 texel) {
#ifdef BLOCKS
    int block = block_at(texel);
    texel += block_pixel(block) * camera.subdivision - block_corner(block);
#endif
    return vec2(texel) + 0.5;
}
