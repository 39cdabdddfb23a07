#include "passes/develop.glsl"

flat in mat2x4 v_mean;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    put_developed(pixel, developed(pixel, v_mean[0], v_mean[1].rgb));
}
