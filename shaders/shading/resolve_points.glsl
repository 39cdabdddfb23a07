// The geometry channels beyond IDs and depth, for samples that hit a point. They are the point's own.

#include "geometry/point_attributes.glsl"
#include "shading/resolved.glsl"

#define PrimitiveData Resolved

PrimitiveData each_primitive(Located located, Instance unused) {
    Point point = point_of(located.number);
#if defined(NORMAL) || defined(SHADING_NORMAL) || defined(CAMERA_NORMAL)
    vec3 normal = normal_of(point, attributes_of(located.number));
#else
    vec3 normal = vec3(0.0);
#endif
    return Resolved(vec3(1.0, 0.0, 0.0), normal, normal, point.position, vec2(0.0), 0.0);
}

void each_sample(Resolved resolved, ivec2 texel, vec2 position, float count) {
    put_resolved(texel, resolved);
}
