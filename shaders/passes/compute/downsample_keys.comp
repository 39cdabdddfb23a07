// Between waves. For each tile of pixels, the greatest key among its samples: whatever lies behind that is hidden.
// With BLOCKS the keys start at 0, so a tile with no blocks hides everything.

#include "passes/compute/subsamples.glsl"

layout(local_size_x = 64) in;

layout(std430) buffer o_farthest_keys { uint farthest_keys[]; };

void main() {
    int thread = int(gl_GlobalInvocationID.x);
    ivec2 tiles = window_tiles();
#ifdef BLOCKS
    if (thread >= u_block_count) return;
    ivec2 tile = block_pixel(thread) >> 2, corner = block_corner(thread) + part;
#else
    if (thread >= tiles.x * tiles.y) return;
    ivec2 tile = grid_cell(thread, tiles.x), corner = 4 * tile;
#endif

    uvec2 hits[TILE_TEXELS];
    load_tile(corner, hits);
    uint farthest = 0u;
    for (int index = 0; index < TILE_TEXELS; index++) farthest = max(farthest, hits[index].x);
#ifdef BLOCKS
    atomicMax(farthest_keys[tile.y * tiles.x + tile.x], farthest);
#else
    farthest_keys[thread] = farthest;
#endif
}
