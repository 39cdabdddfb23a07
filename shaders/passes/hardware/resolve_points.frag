#include "passes/resolve_points.glsl"
#include "passes/hardware/each_sample.glsl"
