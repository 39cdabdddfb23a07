// The shadow rays of each sample that hits a point.

#include "shading/point_surface.glsl"
#include "shading/shadow_rays.glsl"

#define PrimitiveData PointSurface

PrimitiveData each_primitive(Located located, Instance unused) {
    return point_surface(located.number);
}

void each_sample(PointSurface point, ivec2 texel, vec2 position, float count) {
    Extensions extensions = no_extensions(point.surface.normal);
    vec3 normal = point.surface.normal;
    face_the_eye(point.surface, extensions, normal, point.to_eye);
    put_rays(texel, position, point.surface, extensions, point.lifted, normal, point.to_eye);
}
