// Puts what the ray tracer has found into a visibility buffer. A ray that is not finished is discarded, so that
// counting the fragments tells whether another pass is needed.

#include "geometry/points.glsl"
#include "sampling/blocks.glsl"
#include "visibility/depth_key.glsl"
#include "visibility/direct_channels.glsl"

uniform usampler2D u_found;

#ifdef PRIMITIVES
layout(location = PRIMITIVES) out uint o_primitives;
#endif

void main() {
    uvec4 words = texelFetch(u_found, ivec2(gl_FragCoord.xy), 0);
    if (words.w != 0u) discard;
    gl_FragDepth = words.x == NO_HIT ? 0.0 : depth_of_key(words.x);
#ifdef PRIMITIVES
    o_primitives = words.y;
#endif
    vec2 position = enter_sample(ivec2(gl_FragCoord.xy));
    Decoded hit = decoded(words.x, words.y, locate(words.y == NO_PRIMITIVE ? 0u : words.y), position);
    put_direct_channels(ivec4(hit.face), ivec4(hit.point), ivec4(hit.instance), hit.lengths.xxxx, hit.lengths.yyyy);
}
