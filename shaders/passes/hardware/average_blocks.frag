#include "passes/develop.glsl"

flat in mat2x4 v_mean;

void main() {
    develop(ivec2(gl_FragCoord.xy), v_mean[0], v_mean[1].rgb);
}
