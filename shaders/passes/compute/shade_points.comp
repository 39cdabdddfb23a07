#include "passes/shade_points.glsl"
#include "passes/compute/each_sample.glsl"
