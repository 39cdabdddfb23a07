// The channels that need nothing but the hit. Each one that is wanted is defined as the number of its attachment.

#include "sampling/samples.glsl"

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

void put_hit(int face, int instance, vec2 depth_and_distance) {
#ifdef DEPTH
    o_depth = depth_and_distance.x;
#endif
#ifdef DISTANCE
    o_distance = depth_and_distance.y;
#endif
#ifdef TRIANGLE_ID
    o_triangle_id = face;
#endif
#ifdef INSTANCE_ID
    o_instance_id = instance;
#endif
}
