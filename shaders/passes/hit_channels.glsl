// The channels that need nothing but the hit. Each one that is wanted is defined as the number of its attachment.

#include "sampling/samples.glsl"

#ifdef DEPTH
FLOAT_OUTPUT(DEPTH, o_depth);
#endif
#ifdef DISTANCE
FLOAT_OUTPUT(DISTANCE, o_distance);
#endif
#ifdef TRIANGLE_ID
INT_OUTPUT(TRIANGLE_ID, o_triangle_id);
#endif
#ifdef INSTANCE_ID
INT_OUTPUT(INSTANCE_ID, o_instance_id);
#endif

void put_hit(ivec2 texel, int face, int instance, vec2 depth_and_distance) {
#ifdef DEPTH
    WRITE(o_depth, texel, depth_and_distance.xxxx);
#endif
#ifdef DISTANCE
    WRITE(o_distance, texel, depth_and_distance.yyyy);
#endif
#ifdef TRIANGLE_ID
    WRITE(o_triangle_id, texel, ivec4(face));
#endif
#ifdef INSTANCE_ID
    WRITE(o_instance_id, texel, ivec4(instance));
#endif
}
