// A point as a surface to light. It is the same all over the disc.

#include "geometry/point_attributes.glsl"

struct PointSurface {
    Surface surface;
    vec3 lifted;  // where its shadows are looked for
    vec3 to_eye;
};

// For a cloud with neither colours nor normals: lighter where its surface faces the eye, whatever the lights.
vec3 relief(vec3 normal, vec3 to_eye) {
    float facing = dot(normal, to_eye);
    return vec3(0.06 + 0.54 * facing * facing);
}

PointSurface point_surface(uint number) {
    Point point = point_of(number);
    PointAttributes attributes = attributes_of(number);
    mat3x4 factors = material_factors(attributes.material);
    vec3 to_eye = to_eye_from(point), normal = normal_of(point, attributes);
    bool is_bare = attributes.normal_kind == GUESSED_NORMAL;
    vec3 color = is_bare ? relief(attributes.normal, to_eye) : factors[0].rgb * attributes.color;
    bool unlit = factors[1].a != 0.0;
    Surface surface = Surface(vec4(color, 1.0), vec3(0.0), unlit, factors[2].x, factors[2].y, 1.0, 0.0, normal, normal);
    // Its neighbours' discs reach a radius above the surface, and would shadow it.
    return PointSurface(surface, point.position + faceforward(normal, -to_eye, normal) * (1.5 * point.radius), to_eye);
}
