// Step 3, set-up. Each thread takes a large primitive and sets it up. If it spans only a few bins, the thread links it
// into those. Otherwise it queues jobs for the regions of the image that the primitive touches.
// Where the queues would overflow, the primitives are taken in several rounds.

#include "visibility/compute/binning.glsl"

uniform int u_round;
uniform int u_round_count;
uniform uint u_large_capacity;
uniform uint u_job_capacity;
uniform isamplerBuffer u_drawn;
uniform isamplerBuffer u_large;

layout(rgba32ui) writeonly uniform uimageBuffer o_large_primitives;
layout(std430) writeonly buffer o_jobs { ivec2 jobs[]; };

void main() {
    int slot = thread_index();
    uint count = (headers[LARGE].count + uint(u_round_count - 1 - u_round)) / uint(u_round_count);
    if (count > u_large_capacity) overflow = 1u;
    if (slot >= int(min(count, u_large_capacity))) return;

    int listed = texelFetch(u_large, slot * u_round_count + u_round).x, place = listed % CLUSTER_SIZE;
    ivec2 entry = texelFetch(u_drawn, listed / CLUSTER_SIZE).xy;
    enter_view(entry.y >> 16);
    Cluster cluster = cluster_at(entry.x);
    LargePrimitive large;
    int row;
    mat4 image = image_from_eye();
    bool exists = set_up_primitive(cluster, place, transform_of(cluster.instance), image, large.primitive, row);
    large.number = primitive_number(entry.x, place);
    large.pixels = scissored(primitive_pixels(pyramid_at(entry.y & 0xffff), large.primitive, image));
    if (!exists || is_empty(large.pixels)) return;

    Edges edges = edges_of(large.primitive);
    ivec2 first_bin = large.pixels.xy / BIN;
    bool spans_few = all(lessThan((large.pixels.zw - 1) / BIN - first_bin, CELLS));
    uint bins = spans_few ? cells_touched(large, edges, first_bin, BIN) : 0u;
    if (spans_few && bins == 0u) return;

    uvec4 texels[LARGE_TEXELS] = large_texels(large);
    for (int texel = 0; texel < LARGE_TEXELS; texel++) {
        imageStore(o_large_primitives, LARGE_TEXELS * slot + texel, texels[texel]);
    }
    link_into_bins(large, slot, edges, first_bin, bins);
    if (spans_few) return;

    ivec2 first = large.pixels.xy / REGION, last = (large.pixels.zw - 1) / REGION, corner = first;
    while (corner.y <= last.y) {
        uint touched = REGIONS_A_JOB == 1 ? cells_touched(large, edges, corner, REGION) : 1u;
        uint wanted = uint(bitCount(touched)), next = 0u;
        if (wanted > 0u) next = reserve(REGION_JOBS, wanted, REGIONS_A_JOB, u_job_capacity);
        if (next + wanted > u_job_capacity) overflow = 1u;
        while (touched != 0u && next < u_job_capacity) {
            ivec2 region = in_stack(corner + cell_of_bit(pop_bit(touched)), window_cells(REGION).y);
            jobs[next++] = ivec2(slot, region.x | region.y << 16);
        }
        corner = corner.x + CELLS.x <= last.x ? corner + ivec2(CELLS.x, 0) : ivec2(first.x, corner.y + CELLS.y);
    }
}
