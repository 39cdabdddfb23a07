#include "shading/develop.glsl"

flat in mat3x4 v_mean;

void main() {
    develop(ivec2(gl_FragCoord.xy), v_mean[0], v_mean[1].rgb, v_mean[2].rgb);
}
