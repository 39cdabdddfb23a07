#include "passes/shade.glsl"
#include "passes/hardware/each_sample.glsl"
