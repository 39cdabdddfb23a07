#include "passes/resolve_points.glsl"
#include "passes/compute/each_sample.glsl"
