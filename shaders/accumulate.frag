// One pass of a long exposure, added to the others by the blender.

#include "light_out.glsl"

uniform sampler2D u_light;
uniform sampler2D u_unlit;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    put_light(texelFetch(u_light, pixel, 0), texelFetch(u_unlit, pixel, 0).rgb);
}
