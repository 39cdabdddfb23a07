// Hands on light with a weight: to be added to the other passes of a long exposure, or with FILM to be developed.

#include "shading/light_in.glsl"
#include "shading/light_out.glsl"

uniform float u_weight;

void main() {
    ivec2 texel = ivec2(gl_FragCoord.xy);
    mat3x4 light = light_at(texel) * u_weight;
    put_light(texel, light[0], light[1].rgb, light[2].rgb);
}
