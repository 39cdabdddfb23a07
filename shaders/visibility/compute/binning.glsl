// Binning: linking a large primitive into the list of each bin where it may show.

#include "visibility/compute/beams.glsl"
#include "visibility/tiles.glsl"

const int THREADS_A_BIN = BIN.x * BIN.y / TILE_TEXELS * LARGE_THREADS;

// In software a job is one region that a primitive touches. On a GPU no one thread should test every region of the
// image, so a job is 8 x 4 regions, and has a thread for each.
#ifdef SOFTWARE
const int REGIONS_A_JOB = 1;
#else
const int REGIONS_A_JOB = CELLS.x * CELLS.y;
#endif

uniform uint u_node_capacity;
uniform usamplerBuffer u_hi_z;

layout(std430) buffer o_heads { uint heads[]; };  // each bin's first node, counted from 1
layout(std430) writeonly buffer o_nodes { uvec2 nodes[]; };
layout(std430) writeonly buffer o_bins_touched { int bins_touched[]; };

uint node_capacity = u_node_capacity;

bool may_show(ivec2 cell, ivec2 cell_size, uint key) {
    if (cell_size != BIN) return true;
    ivec2 tiles = window_tiles();
    uint farthest = 0u;
    for (int row = 0; row < BIN.y / 4; row++) {
        for (int column = 0; column < BIN.x / 4; column++) {
            ivec2 tile = min(cell * (BIN / 4) + ivec2(column, row), tiles - 1);
            farthest = max(farthest, texelFetch(u_hi_z, cell_index(tile, tiles)).x);
        }
    }
    return key <= farthest;
}

// `touched` is what cells_touched() gave for the bins at `corner`.
void link_into_bins(LargePrimitive large, int slot, Edges edges, ivec2 corner, uint touched) {
    ivec2 bins = window_cells(BIN);
    uint opened = 0u;
    if (touched == 0u) return;

    uint next = atomicAdd(headers[NODES].count, uint(bitCount(touched)));
    if (next + uint(bitCount(touched)) > node_capacity) {
        overflow = 1u;
        return;
    }
    while (touched != 0u) {
        int place = pop_bit(touched);
        ivec2 bin = corner + cell_of_bit(place);
        uint head = atomicExchange(heads[cell_index(bin, bins)], next + 1u);
        nodes[next++] = pack_node(Node(uint(slot), head, cells_of_bin(large, edges, bin)));
        opened |= uint(head == 0u) << uint(place);
    }

    if (opened != 0u) next = reserve(BINS_TOUCHED, uint(bitCount(opened)), THREADS_A_BIN, UNBOUNDED);
    while (opened != 0u) {
        ivec2 bin = in_stack(corner + cell_of_bit(pop_bit(opened)), bins.y);
        bins_touched[next++] = bin.x | bin.y << 16;
    }
}
