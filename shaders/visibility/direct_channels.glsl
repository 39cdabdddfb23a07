// The channels that follow from the hit alone. Each that is wanted is defined as the number of its attachment.

#include "sampling/samples.glsl"

#ifdef DEPTH
layout(location = DEPTH) out vec4 o_depth;
#endif
#ifdef DISTANCE
layout(location = DISTANCE) out vec4 o_distance;
#endif
#ifdef TRIANGLE_ID
layout(location = TRIANGLE_ID) out ivec4 o_triangle_id;
#endif
#ifdef POINT_ID
layout(location = POINT_ID) out ivec4 o_point_id;
#endif
#ifdef INSTANCE_ID
layout(location = INSTANCE_ID) out ivec4 o_instance_id;
#endif

void put_direct_channels(ivec4 faces, ivec4 points, ivec4 instances, vec4 depths, vec4 distances) {
#ifdef DEPTH
    o_depth = depths;
#endif
#ifdef DISTANCE
    o_distance = distances;
#endif
#ifdef TRIANGLE_ID
    o_triangle_id = faces;
#endif
#ifdef POINT_ID
    o_point_id = points;
#endif
#ifdef INSTANCE_ID
    o_instance_id = instances;
#endif
}
