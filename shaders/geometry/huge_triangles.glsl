// Triangles that are far larger than their distance from the eye (raster/geometry/huge_triangles.py).
//
// Their corners are too far away for float32 to place the plane or the edges where they pass the eye. So each is given
// by a point near the eye instead: a weighted sum of the vertices, in which the large parts cancel exactly.

#include "geometry/triangles.glsl"

// Weights are whole multiples of the inverse of this, so that their products with 12-bit numbers are exact.
const float WEIGHT_STEPS = 2048.0;

// The sum of the vertices times these weights, less `origin`, in mesh space and to about 35 bits.
vec3 weighted_sum(Vertex vertices[3], vec3 weights, vec3 origin) {
    // A vertex with no weight must not count even here, so that both triangles of an edge find the same point on it.
    mat3 used;
    for (int corner = 0; corner < 3; corner++) used[corner] = vertices[corner].rounded * abs(sign(weights[corner]));
    vec3 reach = max(max(abs(used[0]), abs(used[1])), max(abs(used[2]), 1e-30));
    vec3 grid = intBitsToFloat(floatBitsToInt(reach) & 0x7f800000) * exp2(-10.0);

    precise vec3 coarse = vec3(0.0), fine = vec3(0.0);
    for (int corner = 0; corner < 3; corner++) {
        precise vec3 snapped = settled(roundEven(used[corner] / grid) * grid);
        coarse += weights[corner] * snapped;
        fine += weights[corner] * (settled(used[corner] - snapped) + vertices[corner].correction);
    }
    precise vec3 sum = settled(settled(coarse) - origin) + fine;
    return sum;
}

// The point of a triangle that has these weights, in eye space.
vec3 point_with(Vertex vertices[3], vec3 weights, InstanceTransform transform) {
    return to_eye_space(transform, weighted_sum(vertices, weights, transform.anchor));
}

// The weights of the point nearest to `point` on the edge that follows a corner. Reversing the edge changes nothing.
vec3 nearest_on_edge(mat3 corners, int corner, vec3 point) {
    int next = (corner + 1) % 3;
    precise vec3 from = corners[corner] - point, to = corners[next] - point, edge = corners[next] - corners[corner];
    precise float lean = clamp(0.5 * dot(from + to, edge) / max(dot(edge, edge), 1e-37), -0.5, 0.5);
    lean = roundEven(lean * WEIGHT_STEPS) / WEIGHT_STEPS;
    precise vec3 weights = vec3(0.0);
    weights[corner] = 0.5 + lean;
    weights[next] = 0.5 - lean;
    return weights;
}

// The weights of a triangle's point nearest to the eye. Its corners, `c`, turn anticlockwise about the normal.
vec3 nearest_on_triangle(mat3 c, vec3 normal) {
    precise vec3 areas = max(normal * mat3(cross(c[1], c[2]), cross(c[2], c[0]), cross(c[0], c[1])), 0.0);
    precise vec2 foot = floor(areas.yz * (WEIGHT_STEPS / max(areas.x + areas.y + areas.z, 1e-30))) / WEIGHT_STEPS;
    precise vec3 nearest = vec3(1.0 - foot.x - foot.y, foot);
    for (int corner = 0; corner < 3; corner++) {
        vec3 weights = nearest_on_edge(c, corner, vec3(0.0));
        precise vec3 on_edge = c * weights, so_far = c * nearest;
        if (largest_size(on_edge) < largest_size(so_far)) nearest = weights;
    }
    return nearest;
}

// A sliver's normal comes from its longest edge and its altitude, since its long edges are nearly parallel.
vec3 exact_normal(Triangle triangle, Vertex vertices[3], InstanceTransform transform) {
    precise mat3 edges = mat3(triangle.edge1, triangle.edge2 - triangle.edge1, -triangle.edge2);
    vec3 longest = vec3(0.0), altitude = vec3(0.0);
    for (int corner = 0; corner < 3; corner++) {
        int apex = (corner + 2) % 3;
        vec3 weights = -nearest_on_edge(triangle.corners, corner, triangle.corners[apex]);
        weights[apex] = 1.0;
        precise vec2 lengths2 = vec2(dot(edges[corner], edges[corner]), dot(longest, longest));
        bool is_longer = lengths2.x > lengths2.y;
        longest = is_longer ? edges[corner] : longest;
        altitude = is_longer ? weights : altitude;
    }
    precise vec3 normal = cross(longest, transform.linear * weighted_sum(vertices, altitude, vec3(0.0)));
    normal = normal * transform.handedness / max(largest_size(normal), 1e-37);
    return normal;
}

struct Plane {
    vec3 normal;  // its largest component is 1 or -1
    vec3 point;
};

// With HUGE_TRIANGLES, the plane's point is near the eye. Otherwise a corner is near enough.
Plane plane_of(Triangle triangle, int address, InstanceTransform transform) {
#ifdef HUGE_TRIANGLES
    Vertex vertices[3] = vertices_of(address);
    precise vec3 winding = triangle.normal * transform.handedness;
    vec3 nearest = nearest_on_triangle(triangle.corners, winding);
    return Plane(exact_normal(triangle, vertices, transform), point_with(vertices, nearest, transform));
#else
    return Plane(triangle.normal, triangle.corners[0]);
#endif
}
