// Step 4, binning. Each thread takes a job, and links its primitive into the list of each bin of the job's region
// where the primitive may show.

#include "visibility/compute/beams.glsl"
#include "visibility/tiles.glsl"

const uint BINS_A_WORKGROUP = uint(64 * TILE_TEXELS / (BIN.x * BIN.y));

uniform uint u_job_capacity;
uniform uint u_node_capacity;
uniform isamplerBuffer u_jobs;
uniform usamplerBuffer u_large_primitives;
uniform usamplerBuffer u_hi_z;

layout(std430) buffer o_heads { uint heads[]; };  // each bin's first node, counted from 1
layout(std430) writeonly buffer o_nodes { uvec2 nodes[]; };
layout(std430) writeonly buffer o_bins_touched { int bins_touched[]; };

bool may_show(ivec2 bin, uint key) {
    ivec2 tiles = window_tiles();
    uint farthest = 0u;
    for (int row = 0; row < BIN.y / 4; row++) {
        for (int column = 0; column < BIN.x / 4; column++) {
            ivec2 tile = min(bin * (BIN / 4) + ivec2(column, row), tiles - 1);
            farthest = max(farthest, texelFetch(u_hi_z, cell_index(tile, tiles)).x);
        }
    }
    return key <= farthest;
}

void main() {
    int index = thread_index();
    ivec2 bins = window_cells(BIN);
    uint node_capacity = u_node_capacity;
    if (index >= int(min(headers[REGION_JOBS].count, u_job_capacity))) return;

    ivec2 job = texelFetch(u_jobs, index).xy;
    ivec2 corner = enter_view_at(ivec2(job.y & 0xffff, job.y >> 16), window_cells(REGION).y) * CELLS;
    LargePrimitive large = large_at(u_large_primitives, job.x);
    Edges edges = edges_of(large.primitive);
    uint touched = cells_touched(large, edges, corner, BIN), opened = 0u;
    if (touched == 0u) return;

    uint next = atomicAdd(headers[NODES].count, uint(bitCount(touched)));
    if (next + uint(bitCount(touched)) > node_capacity) {
        overflow = 1u;
        return;
    }
    while (touched != 0u) {
        int bit = pop_bit(touched);
        ivec2 bin = corner + cell_of_bit(bit);
        uint head = atomicExchange(heads[cell_index(bin, bins)], next + 1u);
        nodes[next++] = pack_node(Node(uint(job.x), head, cells_of_bin(large, edges, bin)));
        opened |= uint(head == 0u) << bit;
    }

    if (opened != 0u) next = reserve(BINS_TOUCHED, uint(bitCount(opened)), BINS_A_WORKGROUP, 0xffffffu);
    while (opened != 0u) {
        ivec2 bin = in_stack(corner + cell_of_bit(pop_bit(opened)), bins.y);
        bins_touched[next++] = bin.x | bin.y << 16;
    }
}
