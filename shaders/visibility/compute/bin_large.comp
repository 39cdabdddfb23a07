// Step 4, binning. Each thread takes a job, and links its primitive into the bins of the job's region.

#include "visibility/compute/binning.glsl"

uniform uint u_job_capacity;
uniform isamplerBuffer u_jobs;
uniform usamplerBuffer u_large_primitives;

void main() {
    int index = thread_index();
    if (index >= int(min(headers[REGION_JOBS].count, u_job_capacity))) return;

    ivec2 job = texelFetch(u_jobs, index).xy;
    ivec2 corner = enter_view_at(ivec2(job.y & 0xffff, job.y >> 16), window_cells(REGION).y) * CELLS;
    LargePrimitive large = large_at(u_large_primitives, job.x);
    Edges edges = edges_of(large.primitive);
    link_into_bins(large, job.x, edges, corner, cells_touched(large, edges, corner, BIN));
}
