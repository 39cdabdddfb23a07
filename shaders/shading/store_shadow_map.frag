// A shadow map, copied to its place in the atlas as the depth that the light's projection gives.
// Each texel holds a quad of 2 x 2 depths, so there are a quarter as many to write, and a filter fetches fewer.

#include "visibility/buffer.glsl"

uniform ivec2 u_corner;

layout(location = 0) out vec4 o_depths;

void main() {
    ivec2 first = 2 * ivec2(gl_FragCoord.xy) - u_corner;
    for (int index = 0; index < 4; index++) {
        uint key = key_at(first + ivec2(index & 1, index >> 1));
        vec4 clip = camera.projection * vec4(0.0, 0.0, -t_of_key(key), 1.0);
        o_depths[index] = key == NO_HIT ? 0.0 : clip.z / clip.w;
    }
}
