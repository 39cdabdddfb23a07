// The watertight test of a ray against a triangle: seen down the ray, the corners must surround the origin.

#include "gl/stages.glsl"

// Two vectors at right angles to a direction, and to each other.
mat2x3 axes_across(vec3 d) {
    vec3 side = abs(d.x) > abs(d.z) ? vec3(-d.y, d.x, 0.0) : vec3(0.0, -d.z, d.y);
    precise vec3 up = cross(d, side);
    return mat2x3(side, up);
}

// The x of three points along such axes, and their y.
mat2x3 seen_along(mat2x3 axes, mat3 points) {
    mat3 rows = transpose(points);
    precise vec3 x = rows[0] * axes[0].x + rows[1] * axes[0].y + rows[2] * axes[0].z;
    precise vec3 y = rows[0] * axes[1].x + rows[1] * axes[1].y + rows[2] * axes[1].z;
    return mat2x3(x, y);
}

// The edges run `from` three points `to` three others. Two triangles compare the same two products for the edge they
// share, so no ray slips between them. Subtracting the products instead might be fused, and round unequally.
bool surrounds_origin(mat2x3 from, mat2x3 to) {
    precise vec3 left = from[0] * to[1], right = to[0] * from[1];
    // Both comparisons hold for a triangle that is seen as a point, and for a table's sample that has no ray.
    return all(greaterThanEqual(left, right)) != all(lessThanEqual(left, right));
}
