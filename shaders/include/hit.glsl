// Where a ray meets a known triangle. This, not the rasterizer's interpolation, gives every channel its value.

#include "geometry.glsl"
#include "samples.glsl"

struct Hit {
    int instance;
    int triangle;  // its address
    int face;      // its row in the mesh's faces
    Placement placement;
    vec3 edge1;
    vec3 edge2;
    vec3 normal;
    Ray ray;
    float t;       // along the ray, in lengths of its direction
    vec3 barycentric;
};

// How the barycentrics change over `offset`, carried along `direction` into the triangle's plane.
vec3 barycentric_change(vec3 edge1, vec3 edge2, vec3 direction, vec3 offset) {
    vec3 across1 = cross(edge1, direction), across2 = cross(direction, edge2);
    float area = dot(edge1, across2);
    vec2 change = area == 0.0 ? vec2(0.0) : vec2(dot(offset, across2), dot(offset, across1)) / area;
    return vec3(-change.x - change.y, change);
}

Hit hit_triangle(Ray ray, int triangle, int instance) {
    Placement placement = placement_of(instance);
    ivec4 corners = triangle_at(triangle);
    vec3 a = vertex_from(placement.anchor, corners.x);
    vec3 edge1 = placement.linear * (vertex_from(placement.anchor, corners.y) - a);
    vec3 edge2 = placement.linear * (vertex_from(placement.anchor, corners.z) - a);
    vec3 to_a = placed(placement, a) - ray.origin;
    vec3 normal = unit(cross(edge1, edge2)) * placement.handedness;

    // The rasterizer may hand over a ray that passes 1/256 pixel outside: keep its hit on the triangle.
    float slope = dot(normal, ray.direction);
    float t = slope == 0.0 ? 0.0 : dot(normal, to_a) / slope;
    vec3 corner_t = (dot(to_a, ray.direction) + vec3(0.0, dot(edge1, ray.direction), dot(edge2, ray.direction)))
        / dot(ray.direction, ray.direction);
    t = clamp(t, smallest(corner_t) - 1e-6 * abs(t), largest(corner_t) + 1e-6 * abs(t));
    vec3 weights = max(vec3(1.0, 0.0, 0.0) + barycentric_change(edge1, edge2, ray.direction, -to_a), 0.0);

    vec3 barycentric = weights / (weights.x + weights.y + weights.z);
    return Hit(instance, triangle, corners.w, placement, edge1, edge2, normal, ray, t, barycentric);
}

vec3 hit_position(Hit hit) {
    return hit.ray.origin + hit.t * hit.ray.direction;
}

// How the barycentrics change over the sample's footprint: across it, and down it.
mat2x3 barycentric_footprint(Hit hit, Sample sample_here) {
    mat2x3 steps = sample_here.steps;
#ifndef PARALLEL
    steps *= hit.t;
#endif
    return mat2x3(
        barycentric_change(hit.edge1, hit.edge2, hit.ray.direction, steps[0]),
        barycentric_change(hit.edge1, hit.edge2, hit.ray.direction, steps[1]));
}
