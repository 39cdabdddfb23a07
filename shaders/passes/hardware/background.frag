#include "passes/background.glsl"
#include "passes/hardware/each_sample.glsl"
