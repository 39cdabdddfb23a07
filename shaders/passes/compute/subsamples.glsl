// With BLOCKS, a block is drawn one tile of samples at a time.

#include "passes/compute/tiles.glsl"
#include "sampling/blocks.glsl"

#ifdef BLOCKS
uniform ivec2 u_part;  // the tile's first texel within its block

ivec2 part = u_part;

// How many samples from its pixel's centre one of the tile's samples lies.
vec2 subsample_offset(int index) {
    return vec2(part + tile_texel(index)) + 0.5 - 0.5 * float(camera.subdivision);
}
#endif
