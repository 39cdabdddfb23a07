// One mip level from the one before, averaged in linear light.

#include "gl/srgb.glsl"

uniform sampler2D u_image;
uniform vec2 u_size;
uniform bool u_srgb;

layout(location = 0) out vec4 o_texel;

void main() {
    // Four taps, since one would pass over texels where a side is odd.
    vec4 mean = vec4(0.0);
    for (int tap = 0; tap < 4; tap++) {
        vec2 offset = vec2(tap & 1, tap >> 1) * 0.5 - 0.25;
        mean += 0.25 * textureLod(u_image, (gl_FragCoord.xy + offset) / u_size, 0.0);
    }
    o_texel = vec4(u_srgb ? srgb_from_linear(mean.rgb) : mean.rgb, mean.a);
}
