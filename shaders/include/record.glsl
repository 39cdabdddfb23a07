// The end of both visibility passes: the tests that a fragment must pass, and what it leaves behind.
// Each output that is wanted is defined as the number of its attachment.

#include "material.glsl"

uniform float u_alpha_cutoff;
uniform sampler2D u_opaque_depth;
uniform sampler2D u_peeled_depth;

flat in ivec4 v_ids;  // the triangle's address, its instance, and its row in the mesh's faces

#ifdef HITS
layout(location = HITS) out ivec2 o_hits;
#endif
#ifdef DEPTH
layout(location = DEPTH) out float o_depth;
#endif
#ifdef DISTANCE
layout(location = DISTANCE) out float o_distance;
#endif
#ifdef TRIANGLE_ID
layout(location = TRIANGLE_ID) out int o_triangle_id;
#endif
#ifdef INSTANCE_ID
layout(location = INSTANCE_ID) out int o_instance_id;
#endif

void record(float closeness, float depth, float ray_length) {
#ifdef PEEL
    // The next blended layer lies behind the last one, and not behind what is opaque. A decal on it counts.
    if (closeness * 1.00002 < texelFetch(u_opaque_depth, ivec2(gl_FragCoord.xy), 0).r) discard;
#if PEEL > 1
    if (closeness * 1.000001 >= texelFetch(u_peeled_depth, ivec2(gl_FragCoord.xy), 0).r) discard;
#endif
#endif
#ifdef ALPHA_TEST
    Hit hit = hit_triangle(sample_at(gl_FragCoord.xy, u_ray_matrix).ray, v_ids.x, placement_of(v_ids.y));
    if (opacity_at(hit, offsets_of(v_ids.y)) < u_alpha_cutoff) discard;
#endif

#ifdef HITS
    o_hits = v_ids.xy;
#endif
#ifdef DEPTH
    o_depth = depth;
#endif
#ifdef DISTANCE
    o_distance = ray_length;
#endif
#ifdef TRIANGLE_ID
    o_triangle_id = v_ids.z;
#endif
#ifdef INSTANCE_ID
    o_instance_id = v_ids.y;
#endif
}
