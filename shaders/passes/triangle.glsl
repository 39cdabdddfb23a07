// A triangle made ready for ray tests: what facet.glsl gives without POINTS.

struct Facet {
    mat3 corners;  // as multiples of the coordinates of the rays through them
    vec4 plane;    // a sample's reach is w / dot(xyz, coordinate), or for parallel rays w - dot(xyz, coordinate)
    ivec2 span;    // the bits of its least and greatest reach
    uint key_offset;
};

// `image` is image_from_eye(). False if no ray can hit the triangle.
bool facet_of(Triangle triangle, bool single_sided, mat4 image, out Facet facet) {
    precise vec4 a = image * vec4(triangle.corners[0], 1.0);
    precise vec4 b = image * vec4(triangle.corners[1], 1.0);
    precise vec4 c = image * vec4(triangle.corners[2], 1.0);
    facet.corners = mat3(a.xyz, b.xyz, c.xyz);

    float height = dot(triangle.normal, triangle.corners[0]);
    facet.plane = vec4(triangle.normal * camera.ray_matrix, height);
#if defined(PARALLEL)
    vec3 reaches = vec3(a.w, b.w, c.w) / camera.depth_per_reach, least = reaches;
#elif defined(SAMPLE_TABLE)
    vec3 reaches = vec3(length(a.xyz), length(b.xyz), length(c.xyz));
    // No point of the triangle is nearer than its corners' least progress in any one direction.
    vec3 least = (a.xyz / max(reaches.x, 1e-30)) * facet.corners;
#else
    vec3 reaches = vec3(a.z, b.z, c.z), least = reaches;
#endif
    // A plane seen nearly edge on is met at a reach that rounding could put anywhere, so the corners bound it.
    ivec3 low = floatBitsToInt(least), high = floatBitsToInt(reaches);
    float farthest = intBitsToFloat(max(high.x, max(high.y, high.z)));
    float nearest = intBitsToFloat(min(low.x, min(low.y, low.z)));
    facet.span = ivec2(keyed_bits(nearest * 0.999999), keyed_bits(farthest * 1.000001));

#ifdef PARALLEL
    float facing = dot(triangle.normal, camera.ray_direction), clearance = abs(facing) * farthest;
    facet.plane /= facing;
    bool is_edge_on = facing == 0.0;
#else
    float facing = height, clearance = abs(height);
    // Rays from an eye that lies in a triangle's plane never cross it, but rounding could say they all do.
    bool is_edge_on = clearance <= 1.5e-7 * largest_size(triangle.corners[0]);
#endif
    bool from_behind = facing > 0.0;
    vec3 sizes = abs(triangle.corners[0]) + abs(triangle.corners[1]) + abs(triangle.corners[2]);
    facet.key_offset = key_offset(from_behind ? handicap_for(dot(abs(triangle.normal), sizes) / (3.0 * clearance)) : 0);

    bool is_culled = from_behind && (single_sided ? camera.culls_single_sided : camera.culls_double_sided) != 0;
    return !is_edge_on && !is_culled && farthest >= camera.range.x;
}

bool facet_at(Cluster cluster, int place, Placement placement, mat4 image, out Facet facet, out int row) {
    Triangle triangle = triangle_at(cluster.first + place, placement);
    row = triangle.face;
    return facet_of(triangle, cluster.single_sided, image, facet);
}

ivec4 facet_pixels(Chart chart, Facet facet, mat4 image) {
    return triangle_pixels(chart, facet.corners);
}

// A quicker way to those pixels, which gives up on a triangle that reaches behind the eye.
ivec4 small_facet_pixels(Chart chart, Facet facet, mat4 image, out bool is_unbounded) {
    mat3 points = charted(chart, facet.corners);
    bvec3 in_front = greaterThan(transpose(points)[2], vec3(0.0));
    ivec4 pixels = pixels_within(chart, box_in_front(points));
    is_unbounded = any(in_front) && !all(in_front);
    return all(in_front) ? pixels : ivec4(0);
}

// Whether the line of a sample's ray passes through the triangle.
//
// Seen down the ray, the corners must surround the origin. Two triangles compare the same two products for the edge
// they share, so no ray slips between them; a difference might be fused and rounded unequally.
bool crosses(Facet facet, vec3 coordinate) {
    mat3 rows = transpose(facet.corners);
#if defined(SAMPLE_TABLE) && !defined(PARALLEL)
    vec3 d = coordinate, side = abs(d.x) > abs(d.z) ? vec3(-d.y, d.x, 0.0) : vec3(0.0, -d.z, d.y);
    precise vec3 up = d.yzx * side.zxy - d.zxy * side.yzx;
    precise vec3 x = rows[0] * side.x + rows[1] * side.y + rows[2] * side.z;
    precise vec3 y = rows[0] * up.x + rows[1] * up.y + rows[2] * up.z;
#else
    precise vec3 x = rows[0] - coordinate.x * rows[2], y = rows[1] - coordinate.y * rows[2];
#endif
    precise vec3 left = x.yzx * y.zxy, right = x.zxy * y.yzx;
    // Both hold for a triangle that is seen as a point, and for a table's sample that has no ray.
    bool surrounds = all(greaterThanEqual(left, right)) != all(lessThanEqual(left, right));
#if defined(SAMPLE_TABLE) && defined(PARALLEL)
    surrounds = surrounds && coordinate.z != 0.0;
#endif
    return surrounds;
}

float plane_reach(vec4 plane, vec3 coordinate) {
    precise float along_normal = plane.x * coordinate.x + (plane.y * coordinate.y + plane.z * coordinate.z);
#ifdef PARALLEL
    return plane.w - along_normal;
#else
    return plane.w / along_normal;
#endif
}

// `bits` are those of a reach within a facet's span, and `offset` is the facet's key_offset.
uint key_in_span(int bits, ivec2 span, uint offset) {
#ifdef PARALLEL
    // A parallel ray's rounding error does not shrink with its reach, so nearer hits need a larger handicap.
    int handicap = int(offset & 7u);
    offset = key_offset(handicap == 0 ? 0 : min(handicap + ((span.y - bits + (1 << 23)) >> 24), 7));
#endif
    return (uint(bits) << 3u) + offset;
}

uint facet_key(Facet facet, float reach) {
    return key_in_span(clamp(floatBitsToInt(reach), facet.span.x, facet.span.y), facet.span, facet.key_offset);
}

// The key of a ray that crosses the triangle, or NO_HIT if it does so outside the camera's range.
uint crossing_key(Facet facet, vec3 coordinate) {
    float reach = plane_reach(facet.plane, coordinate);
#ifdef NEAR_PLANE
    bool is_past_near = reach * -coordinate.z >= camera.range.x;
#else
    bool is_past_near = reach >= camera.range.x;
#endif
    return is_past_near && reach <= camera.range.y ? facet_key(facet, reach) : NO_HIT;
}

vec2 crossing_lengths(Facet facet, vec3 coordinate) {
    int bits = clamp(floatBitsToInt(plane_reach(facet.plane, coordinate)), facet.span.x, facet.span.y);
    return depth_and_distance(coordinate, intBitsToFloat(bits));
}

mat4 facet_matrix(Facet facet) {
    return mat4(
        facet.corners[0], facet.plane.x, facet.corners[1], facet.plane.y, facet.corners[2], facet.plane.z,
        facet.plane.w, intBitsToFloat(facet.span), 0.0);
}

Facet facet_from(mat4 matrix, uint key_offset) {
    vec4 plane = vec4(matrix[0].w, matrix[1].w, matrix[2].w, matrix[3].x);
    return Facet(mat3(matrix), plane, floatBitsToInt(matrix[3].yz), key_offset);
}
