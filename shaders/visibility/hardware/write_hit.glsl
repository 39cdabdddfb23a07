// The end of both of the hardware's fragment shaders: the tests that a hit must pass, and writing it.

#include "visibility/alpha_test.glsl"
#include "visibility/peel.glsl"
#include "visibility/primitive.glsl"
#include "visibility/direct_channels.glsl"

flat in uvec4 v_ids;  // the primitive's number, its instance, its row, and its key_offset

#ifdef PRIMITIVES
layout(location = PRIMITIVES) out uint o_primitives;
#endif

#ifdef CLIP_BY_DISTANCE
uniform vec2 u_distance_range;  // for a linear view that stands in for a lens
#endif

void write_hit(uint key, vec3 coordinate, vec2 lengths) {
#ifdef CLIP_BY_DISTANCE
    if (lengths.y < u_distance_range.x || lengths.y > u_distance_range.y) discard;
#endif
#ifdef PEEL
    if (peeled(key, peel_limits(address_of(ivec2(gl_FragCoord.xy)))) == NO_HIT) discard;
#endif
    if (!passes_alpha_test(v_ids.x, coordinate)) discard;

    // Interpolated depth would carry the rasterizer's rounding.
    gl_FragDepth = depth_of_key(key);
#ifdef PRIMITIVES
    o_primitives = v_ids.x;
#endif
#ifdef POINTS
    put_direct_channels(ivec4(-1), ivec4(v_ids.z), ivec4(v_ids.y), lengths.xxxx, lengths.yyyy);
#else
    put_direct_channels(ivec4(v_ids.z), ivec4(-1), ivec4(v_ids.y), lengths.xxxx, lengths.yyyy);
#endif
}
