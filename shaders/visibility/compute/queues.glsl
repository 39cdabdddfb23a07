// The compute rasterizer's work queues (raster/visibility/compute/queues.py).

#include "gl/queues.glsl"

const int DRAWN = 0, TIES = 1, LARGE = 2, REGION_JOBS = 3, BINS_TOUCHED = 4, NODES = 5;

// A shader sets this when a queue is too short, and the frame is then drawn again in more rounds.
layout(std430) buffer o_overflow { uint overflow; };
