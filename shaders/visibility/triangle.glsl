// Set-up and watertight ray intersection for triangles, which primitive.glsl includes without POINTS.
//
// Depth peeling compares keys from separately compiled programs, so all that makes a key is `precise`. That word does
// not reach into the functions that a value comes from, and each of those must say it again.

// Points are given as multiples of the coordinates of the rays through them.
struct Primitive {
    mat3 corners;  // where the edges start
    mat3 ends;     // where they end, which is at the next corner unless an edge is huge
    vec4 plane;    // a sample's t is w / dot(xyz, coordinate), or for parallel rays w - dot(xyz, coordinate)
    ivec2 span;    // the bits of its least and greatest t
    uint key_offset;
    float error_growth;  // of a huge triangle seen from behind: how the error in a hit's t depends on that t
};

mat3 next_corners(mat3 corners) {
    return mat3(corners[1], corners[2], corners[0]);
}

// The bits of the least and greatest t of a triangle, whose corners `image_from_eye()` has taken to `seen`.
// A plane seen nearly edge on is met at a t that rounding could put anywhere, so these bound it.
ivec2 span_of(mat3x4 seen, float slack) {
#if defined(PARALLEL)
    precise vec3 corner_ts = transpose(seen)[3] / camera.depth_per_t, least = corner_ts;
#elif defined(RAY_TABLE)
    precise vec3 corner_ts = vec3(length(seen[0].xyz), length(seen[1].xyz), length(seen[2].xyz));
    // A point's distance is at least its projection on any unit vector, so the corners' least projection bounds it.
    precise vec3 least = (seen[0].xyz / max(corner_ts.x, 1e-30)) * mat3(seen);
#else
    vec3 corner_ts = transpose(seen)[2], least = corner_ts;
#endif
    precise vec3 nearest = least - slack, farthest = corner_ts + slack;
    ivec3 low = floatBitsToInt(nearest), high = floatBitsToInt(farthest);
    return ivec2(min(low.x, min(low.y, low.z)), max(high.x, max(high.y, high.z)));
}

// Sets the back-face bias. `extent` is that of the corners, and `clearance` is what an error across the plane is
// relative to: the eye's height above it, or for parallel rays the height that they lose along their farthest t.
void bias_back_face(inout Primitive primitive, Plane plane, vec3 extent, float clearance) {
    vec3 across = abs(plane.normal);
#ifdef HUGE_TRIANGLES
    // The plane is exact near the eye. Rounding turns its normal unless that lies along an axis, so the error grows
    // with a hit's distance from there, and not with the triangle's size.
    precise float error = dot(across, abs(plane.point) + exp2(-13.0) * extent);
    precise float tilt = min(across.x + across.y + across.z - 1.0, 1.0);
    precise vec3 corner_ray = sizes(camera.ray_matrix) * vec3(viewport.half_size, 1.0);
    float longest_ray = largest_size(corner_ray);
#if !defined(PARALLEL)
    precise float growth = tilt * longest_ray / clearance;
#elif defined(RAY_TABLE)
    precise float growth = dot(across, extent) / abs(dot(plane.normal, camera.ray_direction));
#else
    precise float growth = (error + tilt * longest_ray) / abs(dot(plane.normal, camera.ray_direction));
#endif
    primitive.error_growth = growth;
#else
    precise float error = dot(across, extent);
#endif
    precise float gain = error / clearance;
    primitive.key_offset = key_offset(bias_for(gain));
}

// An edge that passes close by the eye is given by its point nearest to the eye, and by its point at infinity.
void set_up_huge_edges(inout Primitive primitive, mat3 corners, int address, InstanceTransform transform, mat4 image) {
    Vertex vertices[3] = vertices_of(address);
    for (int edge = 0; edge < 3; edge++) {
        vec3 from = corners[edge], to = corners[(edge + 1) % 3];
        vec3 nearest = point_with(vertices, nearest_on_edge(corners, edge, vec3(0.0)), transform);
        precise vec4 start = image * vec4(nearest, 1.0), end = image * vec4(to - from, 0.0);
        precise bool is_huge = dot(from, to) < 0.0 && largest_size(to - from) > 8.0 * largest_size(nearest);
        primitive.corners[edge] = is_huge ? start.xyz : primitive.corners[edge];
        primitive.ends[edge] = is_huge ? end.xyz : primitive.ends[edge];
    }
}

// `image` is image_from_eye(). Returns false if no ray can hit the triangle.
bool set_up_triangle(Triangle triangle, Plane plane, bool single_sided, mat4 image, out Primitive primitive) {
    precise mat3x4 seen = mat3x4(
        image * vec4(triangle.corners[0], 1.0),
        image * vec4(triangle.corners[1], 1.0),
        image * vec4(triangle.corners[2], 1.0));
    vec3 extent = extent_of(triangle.corners);
    precise float slack = 2e-6 * largest_size(extent), height = dot(plane.normal, plane.point);
    ivec2 bits = span_of(seen, slack);
    float farthest = intBitsToFloat(bits.y);
    ivec2 span = ivec2(keyed_bits(intBitsToFloat(bits.x)), keyed_bits(farthest));
    precise vec4 equation = vec4(plane.normal * camera.ray_matrix, height);

#ifdef PARALLEL
    precise float facing = dot(plane.normal, camera.ray_direction), clearance = abs(facing) * farthest;
    equation /= facing;
    bool is_edge_on = facing == 0.0;
#else
    float facing = height, clearance = abs(height);
    // Rays from an eye that lies in a triangle's plane never cross it, but rounding could say they all do.
    precise float least_clearance = 1.5e-7 * max(largest_size(plane.point), exp2(-10.0) * largest_size(extent));
    bool is_edge_on = clearance <= least_clearance;
#endif
    primitive = Primitive(mat3(seen), next_corners(mat3(seen)), equation, span, key_offset(0), 0.0);
    bool from_behind = facing > 0.0;
    if (from_behind) bias_back_face(primitive, plane, extent, clearance);

    bool is_culled = from_behind && (single_sided ? viewport.culls_single_sided : viewport.culls_double_sided) != 0;
    return !is_edge_on && !is_culled && farthest >= camera.range.x;
}

bool set_up_primitive(
    Cluster cluster, int place, InstanceTransform transform, mat4 image, out Primitive primitive, out int row
) {
    int address = cluster.first + place;
    Triangle triangle = triangle_at(address, transform);
    row = triangle.face;
    Plane plane = plane_of(triangle, address, transform);
    bool exists = set_up_triangle(triangle, plane, cluster.single_sided, image, primitive);
#ifdef HUGE_EDGES
    set_up_huge_edges(primitive, triangle.corners, address, transform, image);
#endif
    return exists;
}

// Whether a triangle is longer than it is far away, as every huge one is.
bool may_be_huge(Cluster cluster, int place, InstanceTransform transform) {
    Triangle triangle = triangle_at(cluster.first + place, transform);
    return 2.0 * max(largest_size(triangle.edge1), largest_size(triangle.edge2)) > largest_size(triangle.corners[0]);
}

ivec4 primitive_pixels(RayBoundsPyramid pyramid, Primitive primitive, mat4 image) {
#ifdef HUGE_EDGES
    if (primitive.ends != next_corners(primitive.corners)) return pixels_within(pyramid, pyramid.box);
#endif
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

// The x of three points as they are seen down a sample's ray, and their y.
mat2x3 seen_down(vec3 coordinate, mat3 points) {
#if defined(RAY_TABLE) && !defined(PARALLEL)
    return seen_along(axes_across(coordinate), points);
#else
    mat3 rows = transpose(points);
    precise vec3 x = rows[0] - coordinate.x * rows[2], y = rows[1] - coordinate.y * rows[2];
    return mat2x3(x, y);
#endif
}

// Whether the line of a sample's ray passes through the triangle.
bool ray_intersects(Primitive primitive, vec3 coordinate) {
    mat2x3 from = seen_down(coordinate, primitive.corners);
#ifdef HUGE_EDGES
    mat2x3 to = seen_down(coordinate, primitive.ends);
#else
    mat2x3 to = mat2x3(from[0].yzx, from[1].yzx);
#endif
    bool surrounds = surrounds_origin(from, to);
#if defined(RAY_TABLE) && defined(PARALLEL)
    surrounds = surrounds && coordinate.z != 0.0;
#endif
    return surrounds;
}

float plane_t(vec4 plane, vec3 coordinate) {
    precise float along_normal = plane.x * coordinate.x + (plane.y * coordinate.y + plane.z * coordinate.z);
#ifdef PARALLEL
    precise float t = plane.w - along_normal;
#else
    precise float t = plane.w / along_normal;
#endif
    return t;
}

// The key of a hit, from the bits of a t within the primitive's span.
uint key_in_span(Primitive primitive, int bits) {
    int bias = int(primitive.key_offset & 7u);
#if defined(HUGE_TRIANGLES) && defined(PARALLEL)
    precise float gain = primitive.error_growth / intBitsToFloat(bits);
    uint offset = key_offset(bias == 0 ? 0 : bias_for(gain));
#elif defined(HUGE_TRIANGLES)
    precise float gain = primitive.error_growth * intBitsToFloat(bits);
    uint offset = key_offset(bias == 0 ? 0 : max(bias, bias_for(gain)));
#elif defined(PARALLEL)
    // A parallel ray's rounding error does not shrink with its t, so nearer hits need a larger bias.
    uint offset = key_offset(bias == 0 ? 0 : min(bias + ((primitive.span.y - bits + (1 << 23)) >> 24), 7));
#else
    uint offset = primitive.key_offset;
#endif
    return (uint(bits) << 3u) + offset;
}

int bits_in_span(Primitive primitive, float t) {
    return clamp(floatBitsToInt(t), primitive.span.x, primitive.span.y);
}

uint primitive_key(Primitive primitive, float t) {
    return key_in_span(primitive, bits_in_span(primitive, t));
}

// The key of a ray that crosses the triangle, or NO_HIT if it does so outside the camera's range.
uint intersection_key(Primitive primitive, vec3 coordinate) {
    float t = plane_t(primitive.plane, coordinate);
#if defined(NEAR_PLANE) && !defined(FREE_RAYS)
    precise float depth = t * -coordinate.z;
    bool is_past_near = depth >= camera.range.x;
#else
    bool is_past_near = t >= camera.range.x;
#endif
    return is_past_near && t <= camera.range.y ? primitive_key(primitive, t) : NO_HIT;
}

vec2 intersection_lengths(Primitive primitive, vec3 coordinate) {
    int bits = bits_in_span(primitive, plane_t(primitive.plane, coordinate));
    return depth_and_distance(coordinate, intBitsToFloat(bits));
}

vec4[PRIMITIVE_TEXELS] pack_primitive(Primitive primitive) {
    vec4 texels[PRIMITIVE_TEXELS];
    for (int edge = 0; edge < 3; edge++) {
        texels[edge] = vec4(primitive.corners[edge], primitive.plane[edge]);
#ifdef HUGE_EDGES
        texels[4 + edge] = vec4(primitive.ends[edge], 0.0);
#endif
    }
    texels[3] = vec4(primitive.plane.w, intBitsToFloat(primitive.span), primitive.error_growth);
    return texels;
}

Primitive unpack_primitive(vec4 texels[PRIMITIVE_TEXELS], uint key_offset) {
    mat3 corners = mat3(texels[0].xyz, texels[1].xyz, texels[2].xyz);
#ifdef HUGE_EDGES
    mat3 ends = mat3(texels[4].xyz, texels[5].xyz, texels[6].xyz);
#else
    mat3 ends = next_corners(corners);
#endif
    vec4 plane = vec4(texels[0].w, texels[1].w, texels[2].w, texels[3].x);
    return Primitive(corners, ends, plane, floatBitsToInt(texels[3].yz), key_offset, texels[3].w);
}
