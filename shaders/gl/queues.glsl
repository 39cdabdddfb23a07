// Work queues, which carry entries from one compute dispatch to the next (raster/gl/queues.py).
// Each has a header, which is also the argument of the indirect dispatch that works through it.

#include "gl/bits.glsl"
#include "gl/stages.glsl"

layout(local_size_x = 64) in;

struct Header {
    uint groups_x, groups_y, groups_z;
    uint count;
};

layout(std430) buffer o_headers { Header headers[]; };

// Makes room for `count` entries, of which a workgroup will take `per_group`, and returns the first one's index.
// Entries past `capacity` are counted, but get no workgroups. Several queues may be `dispatched_by` one header.
uint reserve(int queue, uint count, uint per_group, uint capacity, int dispatched_by) {
    uint first = atomicAdd(headers[queue].count, count);
    uvec2 groups = (min(uvec2(first, first + count), capacity) + per_group - 1u) / per_group;
    if (groups.y > groups.x) atomicAdd(headers[dispatched_by].groups_x, groups.y - groups.x);
    return first;
}

uint reserve(int queue, uint count, uint per_group, uint capacity) {
    return reserve(queue, count, per_group, capacity, queue);
}

// This thread's number in the dispatch. llvmpipe gives each core one long run of workgroups. Neighbouring entries
// cost about the same, so one core could get all the slow ones. Interleaving the workgroups balances the cores.
// A stack's views cost about the same, and cores that shared a view would contend for its cache lines.
int thread_index() {
#ifdef STACKED
    return int(gl_GlobalInvocationID.x);
#else
    uint group = gl_WorkGroupID.x, run = gl_NumWorkGroups.x >> 3u;
    uint slice = uint((float(group) + 0.5) / float(max(run, 1u)));
    if (group < 8u * run) group = (group - slice * run) * 8u + slice;
    return int(group * 64u + gl_LocalInvocationID.x);
#endif
}
