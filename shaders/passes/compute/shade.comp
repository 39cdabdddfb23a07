#include "passes/shade.glsl"
#include "passes/compute/each_sample.glsl"
