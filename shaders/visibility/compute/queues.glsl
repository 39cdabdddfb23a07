// The compute rasterizer's work queues (raster/visibility/compute/queues.py).

#include "geometry/clusters.glsl"
#include "gl/queues.glsl"

const int DRAWN = 0, TIES = 1, LARGE = 2, REGION_JOBS = 3, BINS_TOUCHED = 4, NODES = 5;

// Each drawn cluster is dealt out to this many threads, as "strands" of primitives. Neighbouring threads wait for the
// one with the most to draw, so when early rejection leaves few, longer strands even that out.
#if defined(TINY_TRIANGLES)
const int STRANDS = 2;
#elif defined(SOFTWARE)
const int STRANDS = 8;
#else
const int STRANDS = CLUSTER_SIZE;
#endif
const int STRAND_LENGTH = CLUSTER_SIZE / STRANDS;

// A shader sets this when a queue is too short, and the frame is then drawn again in more rounds.
layout(std430) buffer o_overflow { uint overflow; };
