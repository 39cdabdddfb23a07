// Ray-bounds pyramids: from a part of the scene to the pixels whose rays may hit it (raster/sampling/ray_bounds.py).
//
// A pyramid lies on a pinhole's image plane, which is a square of cells. A sample at position p on that plane belongs
// to the pixel pixel_from_cell * p + offset, and the pyramid's levels hold the least and greatest offset in each cell.
// A linear camera needs no levels, since the plane is its own image.

#include "gl/texel_buffer.glsl"
#include "gl/vectors.glsl"
#include "sampling/camera.glsl"

// A box is (left, top, right, bottom). A box of whole pixels leaves out its right and bottom.
const vec4 NO_BOX = vec4(HUGE, HUGE, -HUGE, -HUGE);

vec4 join(vec4 a, vec4 b) {
    return vec4(min(a.xy, b.xy), max(a.zw, b.zw));
}

bool is_empty(ivec4 box) {
    return box.x >= box.z || box.y >= box.w;
}

struct RayBoundsPyramid {
    mat3 from_coordinate;
    vec4 box;  // the part of the plane that holds samples
    mat2 pixel_from_cell;
    vec2 margin;
    int first_cell;
    int levels;
};

#ifdef RAY_TABLE
uniform FloatTexels u_ray_bounds;

RayBoundsPyramid pyramid_at(int index) {
    int at = 5 * index;
    vec4 linear = fetch(u_ray_bounds, at + 3), rest = fetch(u_ray_bounds, at + 4);
    vec2 margin = rest.xy * camera.margin;
    return RayBoundsPyramid(
        mat3(fetch(u_ray_bounds, at).xyz, fetch(u_ray_bounds, at + 1).xyz, fetch(u_ray_bounds, at + 2).xyz),
        vec4(-margin, float(1 << int(rest.w)) + margin), mat2(linear), margin, int(rest.z), int(rest.w));
}

mat3 onto_plane(RayBoundsPyramid pyramid, mat3 coordinates) {
    return pyramid.from_coordinate * coordinates;
}

vec4 pixel_bounds(RayBoundsPyramid pyramid, vec4 box) {
    float side = float(1 << pyramid.levels);
    box = vec4(max(box.xy - pyramid.margin, 0.0), min(box.zw + pyramid.margin, side));
    bool misses = box.x >= box.z || box.y >= box.w;

    // At this level the box touches no more than two cells each way.
    ivec4 cells = clamp(ivec4(misses ? vec4(0.0) : box), 0, (1 << pyramid.levels) - 1);
    ivec2 span = cells.zw - cells.xy;
    int exponent = (floatBitsToInt(float(2 * max(max(span.x, span.y), 1) - 1)) >> 23) - 127;
    int level = min(exponent, pyramid.levels), above = pyramid.levels - level;
    cells >>= level;
    ivec2 rows = pyramid.first_cell + (((1 << 2 * above) - 1) & 0x55555555) + (cells.yw << above);
    vec4 offsets = join(
        join(fetch(u_ray_bounds, rows.x + cells.x), fetch(u_ray_bounds, rows.x + cells.z)),
        join(fetch(u_ray_bounds, rows.y + cells.x), fetch(u_ray_bounds, rows.y + cells.z)));

    vec2 center = pyramid.pixel_from_cell * (0.5 * (box.xy + box.zw));
    mat2 stretch = mat2(abs(pyramid.pixel_from_cell[0]), abs(pyramid.pixel_from_cell[1]));
    vec2 extent = stretch * (0.5 * (box.zw - box.xy)) + 0.01;
    return misses ? NO_BOX : vec4(center - extent, center + extent) + offsets;
}
#else
RayBoundsPyramid pyramid_at(int index) {
#ifdef MARKS
    vec2 extent = viewport.half_size + 0.5;  // Jitter moves the window, and not the pixels.
#else
    vec2 extent = viewport.half_size;
#endif
    return RayBoundsPyramid(mat3(1.0), vec4(-extent, extent), mat2(1.0), vec2(0.0), 0, 0);
}

mat3 onto_plane(RayBoundsPyramid pyramid, mat3 coordinates) {
    return coordinates;
}

vec4 pixel_bounds(RayBoundsPyramid pyramid, vec4 box) {
    vec2 middle = 0.5 * (viewport.window.xy + viewport.window.zw) - 0.5;
    return box * viewport.sample_pitch + vec4(middle - camera.margin, middle + camera.margin);
}
#endif

// The whole pixels of the window that hold every sample within a box of the pyramid's plane.
ivec4 pixels_within(RayBoundsPyramid pyramid, vec4 box) {
    vec4 bounds = clamp(pixel_bounds(pyramid, box), -1e6, 1e6);
    ivec4 window = ivec4(viewport.window);
    return clamp(ivec4(ceil(bounds.xy), floor(bounds.zw) + 1.0), window.xyxy, window.zwzw);
}

ivec4 scissored(ivec4 pixels) {
    return clamp(pixels, viewport.scissor.xyxy, viewport.scissor.zwzw);
}

// The box around three homogeneous points of the plane that are all in front of the eye.
vec4 box_in_front(mat3 points) {
    vec2 a = points[0].xy / points[0].z, b = points[1].xy / points[1].z, c = points[2].xy / points[2].z;
    return vec4(min(a, min(b, c)), max(a, max(b, c)));
}

// The box around a homogeneous point and its edge to `next`, as far as they are in front.
vec4 edge_box(vec3 point, vec3 next) {
    vec4 box = point.z > 0.0 ? clamp(point.xyxy / point.z, -HUGE, HUGE) : NO_BOX;
    if ((point.z > 0.0) != (next.z > 0.0)) {
        // The edge passes behind the eye, so its image runs off to infinity this way.
        vec2 escape = point.xy * abs(next.z) + next.xy * abs(point.z);
        bvec4 is_unbounded = bvec4(lessThanEqual(escape, vec2(0.0)), greaterThanEqual(escape, vec2(0.0)));
        box = join(box, mix(NO_BOX, -NO_BOX, is_unbounded));
    }
    return box;
}

// The pixels whose rays may cross any triangle, given the coordinates of its corners.
ivec4 triangle_pixels(RayBoundsPyramid pyramid, mat3 corners) {
    mat3 points = onto_plane(pyramid, corners);
    vec4 box = join(edge_box(points[0], points[1]), edge_box(points[1], points[2]));
    box = join(box, edge_box(points[2], points[0]));
    return pixels_within(pyramid, box);
}
