// Visibility by ray tests, step 3. Test this sample's own ray against the triangle.

#include "nearness.glsl"
#include "record.glsl"

uniform mat3 u_coordinate_from_texel;

flat in mat3x4 v_corners;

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
    vec3 d = ray.direction, side = abs(d.x) > abs(d.z) ? vec3(-d.y, d.x, 0.0) : vec3(0.0, -d.z, d.y);
    mat3 seen = transpose(mat3(v_corners) - mat3(ray.origin, ray.origin, ray.origin)) * mat3(side, cross(d, side), d);
    vec3 left = seen[0].yzx * seen[1].zxy, right = seen[0].zxy * seen[1].yzx;
    if (!all(greaterThanEqual(left, right)) && !all(lessThanEqual(left, right))) discard;

    vec3 normal = vec3(v_corners[0].w, v_corners[1].w, v_corners[2].w);
    float slope = dot(normal, d);
    if (left == right || slope == 0.0) discard;
    float t = within((intBitsToFloat(v_ids.w) - dot(normal, ray.origin)) / slope, range_of(seen[2]) * (1.0 / dot(d, d)));

    float depth = -d.z * t, ray_length = length(d) * t;
#ifdef SAMPLE_TABLE
    float clipped = ray_length;
#else
    float clipped = depth;
#endif
    if (clipped < u_range.x || clipped > u_range.y) discard;
    float closeness = nearness(clipped);
    gl_FragDepth = closeness;
    record(closeness, depth, ray_length);
}
