// The end of both visibility passes: the tests that a fragment must pass, and the IDs that it leaves.

#include "material.glsl"

uniform float u_alpha_cutoff;
uniform sampler2D u_opaque_depth;
uniform sampler2D u_peeled_depth;

flat in ivec2 v_ids;  // triangle, instance

layout(location = 0) out ivec2 o_ids;

void record(float depth) {
#ifdef PEEL
    // The next blended layer lies behind the last one, and not behind what is opaque.
    if (depth < texelFetch(u_opaque_depth, ivec2(gl_FragCoord.xy), 0).r) discard;
#if PEEL > 1
    if (depth >= texelFetch(u_peeled_depth, ivec2(gl_FragCoord.xy), 0).r) discard;
#endif
#endif
#ifdef ALPHA_TEST
    if (opacity_at(hit_triangle(sample_at(gl_FragCoord.xy).ray, v_ids.x, v_ids.y)) < u_alpha_cutoff) discard;
#endif
    o_ids = v_ids + ivec2(1, 0);
}
