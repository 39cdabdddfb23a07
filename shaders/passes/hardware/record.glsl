// The end of both of the hardware's passes: the tests that a fragment must pass, and what it leaves behind.

#include "passes/cutout.glsl"
#include "passes/facet.glsl"
#include "passes/hit_channels.glsl"

uniform sampler2D u_opaque_depths;
uniform sampler2D u_last_depths;

flat in uvec4 v_ids;  // the triangle's or point's number, its instance, its row, and its facet's key_offset

#ifdef HITS
layout(location = HITS) out uint o_hits;
#endif

void record(uint key, vec3 coordinate, vec2 lengths) {
#ifdef PEEL
    ivec2 texel = ivec2(gl_FragCoord.xy);
#if PEEL > 1
    uint last_key = key_of_depth(texelFetch(u_last_depths, texel, 0).r);
#else
    uint last_key = 0u;
#endif
    if (!is_next_layer(key, last_key, key_of_depth(texelFetch(u_opaque_depths, texel, 0).r))) discard;
#endif
    if (!is_solid(v_ids.x, coordinate)) discard;

    // Interpolated depth would carry the rasterizer's rounding.
    gl_FragDepth = depth_of_key(key);
#ifdef HITS
    o_hits = v_ids.x;
#endif
#ifdef POINTS
    put_hits(ivec4(-1), ivec4(v_ids.z), ivec4(v_ids.y), lengths.xxxx, lengths.yyyy);
#else
    put_hits(ivec4(v_ids.z), ivec4(-1), ivec4(v_ids.y), lengths.xxxx, lengths.yyyy);
#endif
}
