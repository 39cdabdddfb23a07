// Step 4, binning. Each thread takes a region of a job, and links the job's primitive into that region's bins.

#include "visibility/compute/binning.glsl"

uniform uint u_job_capacity;
uniform isamplerBuffer u_jobs;
uniform usamplerBuffer u_large_primitives;

void main() {
    int thread = thread_index(), index = thread / REGIONS_A_JOB;
    if (index >= int(min(headers[REGION_JOBS].count, u_job_capacity))) return;

    ivec2 job = texelFetch(u_jobs, index).xy;
    ivec2 region = enter_view_at(ivec2(job.y & 0xffff, job.y >> 16), window_cells(REGION).y);
    LargePrimitive large = large_at(u_large_primitives, job.x);
    Edges edges = edges_of(large.primitive);
    if (REGIONS_A_JOB > 1) {
        region += cell_of_bit(thread % REGIONS_A_JOB);
        bool is_in_box = all(lessThan(region * REGION, large.pixels.zw));
        if (!(is_in_box && may_show_in(large, edges, region, REGION))) return;
    }
    link_into_bins(large, job.x, edges, region * CELLS, cells_touched(large, edges, region * CELLS, BIN));
}
