// Visibility by ray tests, step 3. Test this sample's own ray against the triangle.

#include "nearness.glsl"
#include "record.glsl"

uniform mat3 u_coordinate_from_texel;

flat in mat3 v_corners;

void main() {
#ifdef SAMPLE_TABLE
    vec3 coordinate = tabled_sample(gl_FragCoord.xy)[0];
    if (coordinate == vec3(0.0)) discard;
#else
    vec3 coordinate = u_coordinate_from_texel * vec3(gl_FragCoord.xy, 1.0);
#endif

    // Seen down the ray, the triangle is hit if it surrounds the origin. Two triangles compare the same two
    // products for the edge they share, so no ray slips between them; a difference might be fused and rounded unequally.
    Ray ray = camera_ray(coordinate);
    mat3 seen = transpose(v_corners - mat3(ray.origin, ray.origin, ray.origin)) * basis_around(normalize(ray.direction));
    vec3 left = seen[0].yzx * seen[1].zxy, right = seen[0].zxy * seen[1].yzx;
    if (!all(greaterThanEqual(left, right)) && !all(lessThanEqual(left, right))) discard;

    vec3 weights = abs(left - right);
    float area = weights.x + weights.y + weights.z;
    if (area == 0.0) discard;
    float t = dot(weights / area, seen[2]);
#ifndef SAMPLE_TABLE
    t /= length(ray.direction);  // a linear camera clips by depth
#endif
    if (t < u_range.x || t > u_range.y) discard;

    float depth = nearness(t);
    gl_FragDepth = depth;
    record(depth);
}
