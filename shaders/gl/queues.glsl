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

const uint UNBOUNDED = 0xffffffu;

// Makes room for `count` entries, each of which will get so many `threads`, and returns the first one's index.
// Entries past `capacity` are counted, but get no workgroups. Several queues may be `dispatched_by` one header.
uint reserve(int queue, uint count, int threads, uint capacity, int dispatched_by) {
#ifdef SOFTWARE
    uint per_column = uint(64 / threads);
#else
    // A GPU's entries get so many threads that one row of workgroups could be longer than OpenGL promises.
    uint per_column = 64u;
#endif
    uint first = atomicAdd(headers[queue].count, count);
    uvec2 columns = (min(uvec2(first, first + count), capacity) + per_column - 1u) / per_column;
    if (columns.y > columns.x) atomicAdd(headers[dispatched_by].groups_x, columns.y - columns.x);
#ifndef SOFTWARE
    if (first == 0u) headers[dispatched_by].groups_y = uint(threads);
#endif
    return first;
}

uint reserve(int queue, uint count, int threads, uint capacity) {
    return reserve(queue, count, threads, capacity, queue);
}

// This thread's number in the dispatch. llvmpipe gives each core one long run of workgroups. Neighbouring entries
// cost about the same, so one core could get all the slow ones. Interleaving the workgroups balances the cores.
// A stack's views cost about the same, and cores that shared a view would contend for its cache lines.
int thread_index() {
#if !defined(SOFTWARE)
    return int(gl_WorkGroupID.y * gl_NumWorkGroups.x * 64u + gl_GlobalInvocationID.x);
#elif defined(STACKED)
    return int(gl_GlobalInvocationID.x);
#else
    int group = int(gl_WorkGroupID.x), run = int(gl_NumWorkGroups.x) >> 3, slice = quotient(group, max(run, 1));
    if (group < 8 * run) group = (group - slice * run) * 8 + slice;
    return group * 64 + int(gl_LocalInvocationID.x);
#endif
}
