// The channels that follow from the hit alone. Each that is wanted is defined as the number of its attachment.

#include "geometry/points.glsl"
#include "sampling/samples.glsl"
#include "visibility/depth_key.glsl"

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

struct Decoded {
    int face;
    int point;
    int instance;
    vec2 lengths;  // the depth and the distance
};

// The channels of a hit, or of a miss. `located` is where its primitive lies, or for a miss where any does.
Decoded decoded(uint key, uint number, Located located, vec2 position) {
    int face = fetch(u_geometry, located.address).w, row = -1;
    vec2 lengths = depth_and_distance(coordinates_at(position)[0], t_of_key(key));
    if (is_point(number)) {
        enter_ray(position);
        Point point = point_of(number);
        face = -1;
        row = point.row;
        lengths = lengths_of(point.position);
    }
    bool is_hit = number != NO_PRIMITIVE;
    return Decoded(is_hit ? face : -1, row, is_hit ? located.instance : -1, is_hit ? lengths : vec2(0.0));
}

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
