// Set-up and watertight ray intersection for triangles, which primitive.glsl includes without POINTS.

struct Primitive {
    mat3 corners;  // as multiples of the coordinates of the rays through them
    vec4 plane;    // a sample's t is w / dot(xyz, coordinate), or for parallel rays w - dot(xyz, coordinate)
    ivec2 span;    // the bits of its least and greatest t
    uint key_offset;
};

// `image` is image_from_eye(). Returns false if no ray can hit the triangle.
bool set_up_triangle(Triangle triangle, bool single_sided, mat4 image, out Primitive primitive) {
    precise vec4 a = image * vec4(triangle.corners[0], 1.0);
    precise vec4 b = image * vec4(triangle.corners[1], 1.0);
    precise vec4 c = image * vec4(triangle.corners[2], 1.0);
    primitive.corners = mat3(a.xyz, b.xyz, c.xyz);

    float height = dot(triangle.normal, triangle.corners[0]);
    primitive.plane = vec4(triangle.normal * camera.ray_matrix, height);
#if defined(PARALLEL)
    vec3 corner_ts = vec3(a.w, b.w, c.w) / camera.depth_per_t, least = corner_ts;
#elif defined(RAY_TABLE)
    vec3 corner_ts = vec3(length(a.xyz), length(b.xyz), length(c.xyz));
    // A point's distance is at least its projection on any unit vector, so the corners' least projection bounds it.
    vec3 least = (a.xyz / max(corner_ts.x, 1e-30)) * primitive.corners;
#else
    vec3 corner_ts = vec3(a.z, b.z, c.z), least = corner_ts;
#endif
    // A plane seen nearly edge on is met at a t that rounding could put anywhere, so the corners bound it.
    ivec3 low = floatBitsToInt(least), high = floatBitsToInt(corner_ts);
    float farthest = intBitsToFloat(max(high.x, max(high.y, high.z)));
    float nearest = intBitsToFloat(min(low.x, min(low.y, low.z)));
    primitive.span = ivec2(keyed_bits(nearest * 0.999999), keyed_bits(farthest * 1.000001));

#ifdef PARALLEL
    float facing = dot(triangle.normal, camera.ray_direction), clearance = abs(facing) * farthest;
    primitive.plane /= facing;
    bool is_edge_on = facing == 0.0;
#else
    float facing = height, clearance = abs(height);
    // Rays from an eye that lies in a triangle's plane never cross it, but rounding could say they all do.
    bool is_edge_on = clearance <= 1.5e-7 * largest_size(triangle.corners[0]);
#endif
    bool from_behind = facing > 0.0;
    vec3 extent = abs(triangle.corners[0]) + abs(triangle.corners[1]) + abs(triangle.corners[2]);
    int bias = from_behind ? bias_for(dot(abs(triangle.normal), extent) / (3.0 * clearance)) : 0;
    primitive.key_offset = key_offset(bias);

    bool is_culled = from_behind && (single_sided ? viewport.culls_single_sided : viewport.culls_double_sided) != 0;
    return !is_edge_on && !is_culled && farthest >= camera.range.x;
}

bool set_up_primitive(
    Cluster cluster, int place, InstanceTransform transform, mat4 image, out Primitive primitive, out int row
) {
    Triangle triangle = triangle_at(cluster.first + place, transform);
    row = triangle.face;
    return set_up_triangle(triangle, cluster.single_sided, image, primitive);
}

ivec4 primitive_pixels(RayBoundsPyramid pyramid, Primitive primitive, mat4 image) {
    return triangle_pixels(pyramid, primitive.corners);
}

// A quicker way to those pixels, which gives up on a triangle that reaches behind the eye.
ivec4 small_primitive_pixels(RayBoundsPyramid pyramid, Primitive primitive, mat4 image, out bool is_unbounded) {
    mat3 points = onto_plane(pyramid, primitive.corners);
    bvec3 in_front = greaterThan(transpose(points)[2], vec3(0.0));
    ivec4 pixels = pixels_within(pyramid, box_in_front(points));
    is_unbounded = any(in_front) && !all(in_front);
    return all(in_front) ? pixels : ivec4(0);
}

// The watertight test: whether the line of a sample's ray passes through the triangle.
//
// Seen down the ray, the corners must surround the origin. Two triangles compare the same two products for the edge
// they share, so no ray slips between them. Subtracting the products instead might be fused, and round unequally.
bool ray_intersects(Primitive primitive, vec3 coordinate) {
    mat3 rows = transpose(primitive.corners);
#if defined(RAY_TABLE) && !defined(PARALLEL)
    vec3 d = coordinate, side = abs(d.x) > abs(d.z) ? vec3(-d.y, d.x, 0.0) : vec3(0.0, -d.z, d.y);
    precise vec3 up = d.yzx * side.zxy - d.zxy * side.yzx;
    precise vec3 x = rows[0] * side.x + rows[1] * side.y + rows[2] * side.z;
    precise vec3 y = rows[0] * up.x + rows[1] * up.y + rows[2] * up.z;
#else
    precise vec3 x = rows[0] - coordinate.x * rows[2], y = rows[1] - coordinate.y * rows[2];
#endif
    precise vec3 left = x.yzx * y.zxy, right = x.zxy * y.yzx;
    // Both comparisons hold for a triangle that is seen as a point, and for a table's sample that has no ray.
    bool surrounds = all(greaterThanEqual(left, right)) != all(lessThanEqual(left, right));
#if defined(RAY_TABLE) && defined(PARALLEL)
    surrounds = surrounds && coordinate.z != 0.0;
#endif
    return surrounds;
}

float plane_t(vec4 plane, vec3 coordinate) {
    precise float along_normal = plane.x * coordinate.x + (plane.y * coordinate.y + plane.z * coordinate.z);
#ifdef PARALLEL
    return plane.w - along_normal;
#else
    return plane.w / along_normal;
#endif
}

// `bits` are those of a t within a primitive's span, and `offset` is the primitive's key_offset.
uint key_in_span(int bits, ivec2 span, uint offset) {
#ifdef PARALLEL
    // A parallel ray's rounding error does not shrink with its t, so nearer hits need a larger bias.
    int bias = int(offset & 7u);
    offset = key_offset(bias == 0 ? 0 : min(bias + ((span.y - bits + (1 << 23)) >> 24), 7));
#endif
    return (uint(bits) << 3u) + offset;
}

uint primitive_key(Primitive primitive, float t) {
    int bits = clamp(floatBitsToInt(t), primitive.span.x, primitive.span.y);
    return key_in_span(bits, primitive.span, primitive.key_offset);
}

// The key of a ray that crosses the triangle, or NO_HIT if it does so outside the camera's range.
uint intersection_key(Primitive primitive, vec3 coordinate) {
    float t = plane_t(primitive.plane, coordinate);
#ifdef NEAR_PLANE
    bool is_past_near = t * -coordinate.z >= camera.range.x;
#else
    bool is_past_near = t >= camera.range.x;
#endif
    return is_past_near && t <= camera.range.y ? primitive_key(primitive, t) : NO_HIT;
}

vec2 intersection_lengths(Primitive primitive, vec3 coordinate) {
    int bits = clamp(floatBitsToInt(plane_t(primitive.plane, coordinate)), primitive.span.x, primitive.span.y);
    return depth_and_distance(coordinate, intBitsToFloat(bits));
}

mat4 pack_primitive(Primitive primitive) {
    return mat4(
        primitive.corners[0], primitive.plane.x,
        primitive.corners[1], primitive.plane.y,
        primitive.corners[2], primitive.plane.z,
        primitive.plane.w, intBitsToFloat(primitive.span), 0.0);
}

Primitive unpack_primitive(mat4 matrix, uint key_offset) {
    vec4 plane = vec4(matrix[0].w, matrix[1].w, matrix[2].w, matrix[3].x);
    return Primitive(mat3(matrix), plane, floatBitsToInt(matrix[3].yz), key_offset);
}
