// Where a ray meets a known triangle. This, not the rasterizer's interpolation, gives attributes their weights.

#include "geometry/clusters.glsl"
#include "sampling/samples.glsl"

struct Hit {
    int triangle;  // its address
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

Hit hit_triangle(Ray ray, int address, Placement placement) {
    Triangle triangle = triangle_at(address, placement);
    mat3 to_corners = triangle.corners - mat3(ray.origin, ray.origin, ray.origin);

    // A rasterizer may hand over a ray that passes just outside its triangle, and meets the plane far away.
    float slope = dot(triangle.normal, ray.direction);
    vec3 reaches = ray.direction * to_corners / dot(ray.direction, ray.direction);
    vec2 span = vec2(smallest(reaches), largest(reaches));
    span += vec2(-1e-6, 1e-6) * abs(span);
    float t = clamp(slope == 0.0 ? 0.0 : dot(triangle.normal, to_corners[0]) / slope, span.x, span.y);

    vec3 weights = barycentric_change(triangle.edge1, triangle.edge2, ray.direction, -to_corners[0]);
    weights = max(weights + vec3(1.0, 0.0, 0.0), 0.0);
    vec3 barycentric = weights * (1.0 / (weights.x + weights.y + weights.z));
    vec3 normal = triangle.normal * inversesqrt(max(dot(triangle.normal, triangle.normal), 1.0));
    return Hit(address, placement, triangle.edge1, triangle.edge2, normal, ray, t, barycentric);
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
