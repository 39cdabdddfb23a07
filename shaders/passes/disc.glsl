// A point made ready for ray tests: what facet.glsl gives with POINTS.
//
// With DISCS, a ray hits a point if it passes within its radius. With MARKS, a point of radius 0 is hit by the ray of
// the pixel in which it lies.

#include "sampling/pixels.glsl"

struct Facet {
    vec3 position;
    float radius;
    vec3 multiple;  // of the coordinate of the ray through it
    float reach;    // its own
    vec2 lengths;   // its depth and its distance
    uint key_offset;
};

bool facet_at(Cluster cluster, int place, Placement placement, mat4 image, out Facet facet, out int row) {
    Point point = point_at(cluster, place, placement);
    vec4 seen = image * vec4(point.position, 1.0);
    float reach = reach_of_point(seen);
#ifndef DISCS
    point.radius = 0.0;
#endif
    facet = Facet(point.position, point.radius, seen.xyz, reach, lengths_of(point.position), key_offset(0));
    row = point.row;

#ifdef NEAR_PLANE
    bool is_past_near = seen.w >= camera.range.x;
#else
    bool is_past_near = reach >= camera.range.x;
#endif
#ifdef MARKS
    return is_past_near && reach <= camera.range.y;
#else
    return is_past_near && reach <= camera.range.y && point.radius > 0.0;
#endif
}

// The box around a ball in a chart, whose three rows give a multiple of a place on it.
vec4 ball_box(Chart chart, vec3 middle, mat3 rows, float radius) {
    mat4x3 sides = mat4x3(
        1.0, 0.0, -chart.box.x, 0.0, 1.0, -chart.box.y, -1.0, 0.0, chart.box.z, 0.0, -1.0, chart.box.w);
    bool is_in_view = true;
    for (int side = 0; side < 4; side++) {
        is_in_view = is_in_view && dot(sides[side], middle) + radius * length(rows * sides[side]) >= 0.0;
    }

    // The tangent planes through the eye, measured from the middle's own place so that nothing cancels.
    vec2 place = middle.xy / middle.z;
    mat3 spans = rows * (radius / middle.z);
    vec3 across = spans[0] - place.x * spans[2], down = spans[1] - place.y * spans[2];
    float clear = 1.0 - dot(spans[2], spans[2]);
    vec2 lean = vec2(dot(across, spans[2]), dot(down, spans[2]));
    vec2 reach = 1.0001 * sqrt(lean * lean + clear * vec2(dot(across, across), dot(down, down)));
    vec4 box = place.xyxy + vec4(-lean - reach, -lean + reach) / clear;
    return !is_in_view ? NO_BOX : middle.z > 0.0 && clear > 1e-3 ? box : chart.box;
}

ivec4 facet_pixels(Chart chart, Facet facet, mat4 image) {
    ivec4 pixels = ivec4(0);
#ifdef DISCS
    vec3 middle = charted(chart, mat3(facet.multiple, vec3(0.0), vec3(0.0)))[0];
    pixels = pixels_within(chart, ball_box(chart, middle, transpose(charted(chart, mat3(image))), facet.radius));
#endif
#ifdef MARKS
    if (facet.radius == 0.0) {
        ivec2 pixel = pixel_of(chart, facet.multiple);
        pixels = pixel == NO_PIXEL ? ivec4(0) : ivec4(pixel, pixel + 1);
    }
#endif
    return pixels;
}

// For a point there is no quicker way.
ivec4 small_facet_pixels(Chart chart, Facet facet, mat4 image, out bool is_unbounded) {
    is_unbounded = false;
    return facet_pixels(chart, facet, image);
}

// A mark is only ever asked about its own pixel.
bool crosses(Facet facet, vec3 coordinate) {
    Ray ray = ray_of(coordinate);
    vec3 toward = facet.position - ray.origin, aside = cross(toward, ray.direction);
    bool is_within = dot(aside, aside) <= facet.radius * facet.radius * dot(ray.direction, ray.direction);
#ifdef PARALLEL
    return facet.radius == 0.0 || is_within && coordinate.z != 0.0;
#else
    return facet.radius == 0.0 || is_within && dot(toward, ray.direction) > 0.0;
#endif
}

// A disc faces the eye, so every ray meets it at the point's distance. That orders discs alike through any lens.
float crossing_reach(Facet facet, vec3 coordinate) {
#ifdef PARALLEL
    return facet.reach;
#else
    return facet.radius == 0.0 ? facet.reach : facet.lengths.y / length(ray_of(coordinate).direction);
#endif
}

uint crossing_key(Facet facet, vec3 coordinate) {
    return key_of(crossing_reach(facet, coordinate));
}

vec2 crossing_lengths(Facet facet, vec3 coordinate) {
    return facet.lengths;
}

mat4 facet_matrix(Facet facet) {
    return mat4(facet.position, facet.radius, facet.multiple, facet.reach, facet.lengths, vec2(0.0), vec4(0.0));
}

Facet facet_from(mat4 matrix, uint key_offset) {
    return Facet(matrix[0].xyz, matrix[0].w, matrix[1].xyz, matrix[1].w, matrix[2].xy, key_offset);
}
