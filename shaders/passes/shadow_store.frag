// A shadow map, copied to its place in the atlas as the depth that the light's projection gives.

#include "passes/hits.glsl"

uniform Hits u_hits;
uniform sampler2D u_hit_depths;
uniform ivec2 u_corner;

layout(location = 0) out float o_depth;

void main() {
    ivec2 texel = ivec2(gl_FragCoord.xy) - u_corner;
#ifdef HITS_IN_TEXTURE
    uint key = key_of_depth(texelFetch(u_hit_depths, texel, 0).r);
#else
    uint key = texelFetch(u_hits, hit_index(texel)).x;
#endif
    vec4 clip = camera.projection * vec4(0.0, 0.0, -reach_of(key), 1.0);
    o_depth = key == NO_HIT ? 0.0 : clip.z / clip.w;
}
