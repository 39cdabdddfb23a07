#include "passes/background.glsl"
#include "passes/compute/each_sample.glsl"
