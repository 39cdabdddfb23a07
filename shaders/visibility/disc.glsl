// Set-up and ray intersection for points, which primitive.glsl includes with POINTS.
//
// With DISCS, a ray hits a point if it passes within its radius. With MARKS, a point of radius 0 is hit by the ray of
// the pixel in which it lies.

#include "sampling/pixels.glsl"

struct Primitive {
    vec3 position;
    float radius;
    vec3 multiple;  // a multiple of the coordinate of the ray through the point
    float t;        // how far along that ray the point lies
    vec2 lengths;   // its depth and its distance
    uint key_offset;
};

bool set_up_primitive(
    Cluster cluster, int place, InstanceTransform transform, mat4 image, out Primitive primitive, out int row
) {
    Point point = point_at(cluster, place, transform);
    vec4 seen = image * vec4(point.position, 1.0);
    float t = t_of_point(seen);
#if defined(SIZED_POINTS)
    point.radius = sized_radius(t);
#elif !defined(DISCS)
    point.radius = 0.0;
#endif
    primitive = Primitive(point.position, point.radius, seen.xyz, t, lengths_of(point.position), key_offset(0));
    row = point.row;

#if defined(NEAR_PLANE) && !defined(FREE_RAYS)
    bool is_past_near = seen.w >= camera.range.x;
#else
    bool is_past_near = t >= camera.range.x;
#endif
#ifdef MARKS
    return is_past_near && t <= camera.range.y;
#else
    return is_past_near && t <= camera.range.y && point.radius > 0.0;
#endif
}

// The box around a ball on a pyramid's plane. `rows` take eye space to homogeneous positions on that plane.
vec4 ball_box(RayBoundsPyramid pyramid, vec3 middle, mat3 rows, float radius) {
    mat4x3 sides = mat4x3(
        1.0, 0.0, -pyramid.box.x, 0.0, 1.0, -pyramid.box.y, -1.0, 0.0, pyramid.box.z, 0.0, -1.0, pyramid.box.w);
    bool is_in_view = true;
    for (int side = 0; side < 4; side++) {
        is_in_view = is_in_view && dot(sides[side], middle) + radius * length(rows * sides[side]) >= 0.0;
    }

    // The box's sides are the ball's tangent planes through the eye. They are found relative to the image of the
    // ball's middle, which avoids cancellation.
    vec2 place = middle.xy / middle.z;
    mat3 spans = rows * (radius / middle.z);
    vec3 across = spans[0] - place.x * spans[2], down = spans[1] - place.y * spans[2];
    float clear = 1.0 - dot(spans[2], spans[2]);
    vec2 lean = vec2(dot(across, spans[2]), dot(down, spans[2]));
    vec2 extent = 1.0001 * sqrt(lean * lean + clear * vec2(dot(across, across), dot(down, down)));
    vec4 box = place.xyxy + vec4(-lean - extent, -lean + extent) / clear;
    return !is_in_view ? NO_BOX : middle.z > 0.0 && clear > 1e-3 ? box : pyramid.box;
}

ivec4 primitive_pixels(RayBoundsPyramid pyramid, Primitive primitive, mat4 image) {
    ivec4 pixels = ivec4(0);
#ifdef DISCS
    vec3 middle = onto_plane(pyramid, mat3(primitive.multiple, vec3(0.0), vec3(0.0)))[0];
    mat3 rows = transpose(onto_plane(pyramid, mat3(image)));
    pixels = pixels_within(pyramid, ball_box(pyramid, middle, rows, primitive.radius));
#endif
#ifdef MARKS
    if (primitive.radius == 0.0) {
        ivec2 pixel = pixel_of(pyramid, primitive.multiple);
        pixels = pixel == NO_PIXEL ? ivec4(0) : ivec4(pixel, pixel + 1);
    }
#endif
    return pixels;
}

// Unlike a triangle, a small point has no quicker bound.
ivec4 small_primitive_pixels(RayBoundsPyramid pyramid, Primitive primitive, mat4 image, out bool is_unbounded) {
    is_unbounded = false;
    return primitive_pixels(pyramid, primitive, image);
}

// A mark is tested only in its own pixel, so it is always hit.
bool ray_intersects(Primitive primitive, vec3 coordinate) {
    Ray ray = ray_of(coordinate);
    vec3 toward = primitive.position - ray.origin, aside = cross(toward, ray.direction);
    bool is_within = dot(aside, aside) <= primitive.radius * primitive.radius * dot(ray.direction, ray.direction);
#ifdef PARALLEL
    return primitive.radius == 0.0 || is_within && coordinate.z != 0.0;
#else
    return primitive.radius == 0.0 || is_within && dot(toward, ray.direction) > 0.0;
#endif
}

// A disc faces the eye, so every ray meets it at the point's distance. That orders discs alike through any lens.
float intersection_t(Primitive primitive, vec3 coordinate) {
#ifdef PARALLEL_LENS
    return primitive.t;
#else
    return primitive.radius == 0.0 ? primitive.t : primitive.lengths.y / length(ray_of(coordinate).direction);
#endif
}

uint intersection_key(Primitive primitive, vec3 coordinate) {
    return key_of(intersection_t(primitive, coordinate));
}

vec2 intersection_lengths(Primitive primitive, vec3 coordinate) {
    return primitive.lengths;
}

vec4[PRIMITIVE_TEXELS] pack_primitive(Primitive primitive) {
    return vec4[](
        vec4(primitive.position, primitive.radius), vec4(primitive.multiple, primitive.t), primitive.lengths.xyxy);
}

Primitive unpack_primitive(vec4 texels[PRIMITIVE_TEXELS], uint key_offset) {
    return Primitive(texels[0].xyz, texels[0].w, texels[1].xyz, texels[1].w, texels[2].xy, key_offset);
}
