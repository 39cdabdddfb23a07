// A shadow map, copied to its place in the atlas as the depth that the light's projection gives.

#include "visibility/buffer.glsl"

uniform ivec2 u_corner;

layout(location = 0) out float o_depth;

void main() {
    uint key = key_at(ivec2(gl_FragCoord.xy) - u_corner);
    vec4 clip = camera.projection * vec4(0.0, 0.0, -t_of_key(key), 1.0);
    o_depth = key == NO_HIT ? 0.0 : clip.z / clip.w;
}
