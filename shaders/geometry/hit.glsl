// Where a ray meets a known triangle. This, not a rasterizer's interpolation, gives attributes their weights.

#include "geometry/attributes.glsl"
#include "geometry/clusters.glsl"
#include "geometry/huge_triangles.glsl"
#include "sampling/samples.glsl"

// What is the same for every ray that hits an instance.
struct Instance {
    InstanceTransform transform;
    mat3 normal_matrix;
    Offsets offsets;
};

Instance instance_at(int number) {
    InstanceTransform transform = transform_of(number);
    return Instance(transform, normal_matrix(transform), offsets_at(number));
}

// A GPU uses the matrix once, and has fewer registers to fill if it works it out only then.
mat3 normal_matrix(Instance instance) {
#ifdef SOFTWARE
    return instance.normal_matrix;
#else
    return normal_matrix(instance.transform);
#endif
}

// What is the same for every ray that hits a triangle.
struct Face {
    int address;
    Instance instance;
    Triangle triangle;
    Plane plane;
    vec3 rough_normal;  // its largest component is 1 or -1, but a sliver's may lean
    // A ray's direction times this gives the weights of the second and third corners, and their divisor. For parallel
    // rays, it multiplies the vector from the first corner to the ray's origin, and there is no divisor.
    mat3 weighing;
};

Face face_at(int address, Instance instance) {
    Triangle triangle = triangle_at(address, instance.transform);
    Plane plane = plane_of(triangle, address, instance.transform);
    vec3 edge1 = triangle.edge1, edge2 = triangle.edge2;
#ifdef PARALLEL
    mat3 weighing = mat3(cross(camera.ray_direction, edge2), cross(edge1, camera.ray_direction), vec3(0.0));
    float area = dot(edge1, weighing[0]);
    weighing *= area == 0.0 ? 0.0 : 1.0 / area;
#else
    mat3 weighing = mat3(cross(triangle.corners[0], edge2), cross(edge1, triangle.corners[0]), cross(edge2, edge1));
#endif
    vec3 rough_normal = cross(edge2, edge1);
    rough_normal *= -instance.transform.handedness / max(largest_size(rough_normal), 1e-37);
    return Face(address, instance, triangle, plane, rough_normal, weighing);
}

vec3 unit_normal(Face face) {
    return face.plane.normal * inversesqrt(max(dot(face.plane.normal, face.plane.normal), 1.0));
}

struct Hit {
    Ray ray;
    vec3 weights;      // the barycentrics times a positive factor, which spares directions a division
    vec3 barycentric;
    mat2x3 footprint;  // how the barycentrics change from this sample to the next: across, and down
    float least_width;  // of a texture filter, as a multiple of the footprint's
};

Hit hit_on(Face face, Sample here) {
#ifdef OWN_ORIGINS
    // Where the ray meets the plane, a step of its origin acts as a step of its direction that is t times smaller.
    float height = dot(face.plane.normal, face.plane.point);
    here.steps += own_ray.origin_steps * (height == 0.0 ? 0.0 : dot(face.plane.normal, here.ray.direction) / height);
#endif
    mat2x3 changes = transpose(face.weighing) * here.steps;
#ifdef PARALLEL
    vec2 weights = ((here.ray.origin - face.triangle.corners[0]) * face.weighing).xy;
    vec2 across = changes[0].xy, down = changes[1].xy;
#else
    vec3 weighed = here.ray.direction * face.weighing;
    float scale = weighed.z == 0.0 ? 0.0 : 1.0 / weighed.z;
    vec2 weights = weighed.xy * scale;
    vec2 across = (changes[0].xy - weights * changes[0].z) * scale;
    vec2 down = (changes[1].xy - weights * changes[1].z) * scale;
#endif
    // A rasterizer may hand over a ray that passes just outside its triangle.
    vec3 inside = max(vec3(1.0 - weights.x - weights.y, weights), 0.0);
    mat2x3 footprint = mat2x3(-across.x - across.y, across, -down.x - down.y, down);
    return Hit(here.ray, inside, inside * (1.0 / (inside.x + inside.y + inside.z)), footprint, 1.0);
}

vec3 hit_position(Face face, Hit hit) {
    Ray ray = hit.ray;
    mat3 to_corners = face.triangle.corners - mat3(ray.origin, ray.origin, ray.origin);
    // A ray that passes just outside may meet the plane far away, so the corners bound its t.
    vec3 corner_ts = ray.direction * to_corners / dot(ray.direction, ray.direction);
    vec2 span = vec2(smallest(corner_ts), largest(corner_ts));
    span += vec2(-1e-6, 1e-6) * (abs(span) + largest_size(extent_of(to_corners)));
    float slope = dot(face.plane.normal, ray.direction);
    float t = slope == 0.0 ? 0.0 : dot(face.plane.normal, face.plane.point - ray.origin) / slope;
    return ray.origin + clamp(t, span.x, span.y) * ray.direction;
}
