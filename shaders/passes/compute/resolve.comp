#include "passes/resolve.glsl"
#include "passes/compute/each_sample.glsl"
