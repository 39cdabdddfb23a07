// The Hi-Z buffer, built between occlusion passes. Each tile of pixels gets the greatest key among its samples, and
// whatever lies behind that is hidden. With BLOCKS the buffer starts at 0, so a tile with no blocks hides everything.

#include "visibility/compute/subsamples.glsl"

layout(local_size_x = 64) in;

layout(std430) buffer o_hi_z { uint hi_z[]; };

void main() {
    int thread = int(gl_GlobalInvocationID.x);
    ivec2 tiles = window_tiles();
#ifdef BLOCKS
    if (thread >= u_block_count) return;
    ivec2 tile = enter_block(thread) >> 2, corner = block_corner(thread) + tile_in_block;
#else
    bool exists;
    ivec2 tile = enter_tile(thread, viewport.scissor, exists), corner = 4 * tile;
    if (!exists) return;
#endif

    uvec2 hits[TILE_TEXELS];
    load_tile(corner, hits);
    uint farthest = 0u;
    for (int index = 0; index < TILE_TEXELS; index++) farthest = max(farthest, hits[index].x);
#ifdef BLOCKS
    atomicMax(hi_z[cell_index(tile, tiles)], farthest);
#else
    hi_z[cell_index(tile, tiles)] = farthest;
#endif
}
