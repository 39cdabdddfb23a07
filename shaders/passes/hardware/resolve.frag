#include "passes/resolve.glsl"
#include "passes/hardware/each_sample.glsl"
