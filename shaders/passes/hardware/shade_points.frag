#include "passes/shade_points.glsl"
#include "passes/hardware/each_sample.glsl"
