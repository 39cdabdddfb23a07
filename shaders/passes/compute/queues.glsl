// The lists that carry work from one dispatch to the next (raster/passes/compute/queues.py).
// Each has a header, which is also the argument of the indirect dispatch that works through it.

#include "gl/bits.glsl"
#include "gl/stages.glsl"

layout(local_size_x = 64) in;

const int DRAWN = 0, TIES = 1, LARGE = 2, REGION_JOBS = 3, BINS_TOUCHED = 4, NODES = 5;

struct Header {
    uint groups_x, groups_y, groups_z;
    uint count;
};

layout(std430) buffer o_headers { Header headers[]; };
layout(std430) buffer o_overflow { uint overflow; };

// Room for `count` entries, of which a workgroup will take `per_group`. Returns the first one's index.
// Past `capacity` they are counted, but get no workgroups.
uint reserve(int queue, uint count, uint per_group, uint capacity) {
    uint first = atomicAdd(headers[queue].count, count);
    uvec2 groups = (min(uvec2(first, first + count), capacity) + per_group - 1u) / per_group;
    if (groups.y > groups.x) atomicAdd(headers[queue].groups_x, groups.y - groups.x);
    return first;
}

// This thread's number in the dispatch. llvmpipe gives each core one long run of workgroups, so they are dealt out
// in turn: neighbours take about equally long.
int thread_index() {
    uint group = gl_WorkGroupID.x, run = gl_NumWorkGroups.x >> 3u;
    uint hand = uint((float(group) + 0.5) / float(max(run, 1u)));
    if (group < 8u * run) group = (group - hand * run) * 8u + hand;
    return int(group * 64u + gl_LocalInvocationID.x);
}
