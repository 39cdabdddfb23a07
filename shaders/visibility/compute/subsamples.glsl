// With BLOCKS, a block is drawn one tile of samples at a time.

#include "visibility/tiles.glsl"
#include "sampling/blocks.glsl"

#ifdef BLOCKS
uniform ivec2 u_tile_in_block;  // the tile's first texel

ivec2 tile_in_block = u_tile_in_block;

// How many samples from its pixel's centre one of the tile's samples lies.
vec2 subsample_offset(int index) {
    precise vec2 offset = vec2(tile_in_block + tile_texel(index)) + 0.5 - 0.5 * float(viewport.subdivision);
    return offset;
}
#endif
