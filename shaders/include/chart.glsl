// From a region of the scene to the pixels whose rays may cross it, for any set of samples (raster/charts.py).
//
// A chart is a pinhole image, a square of cells. A sample at chart position p belongs to the pixel
// u_pixel_from_cell * p + offset, and a pyramid holds the least and greatest offset in every cell.

#include "table.glsl"
#include "vectors.glsl"

uniform mat4x3 u_chart_from_camera;
uniform mat2 u_pixel_from_cell;
uniform sampler2D u_offset_pyramids;
uniform int u_pyramid_start;
uniform int u_pyramid_levels;  // the chart is 2^levels cells wide
uniform vec2 u_chart_margin;   // covers rounding, and samples taken off their pixel's centre

// A box is (left, top, right, bottom).
const vec4 NO_BOX = vec4(HUGE, HUGE, -HUGE, -HUGE);

vec4 join(vec4 a, vec4 b) {
    return vec4(min(a.xy, b.xy), max(a.zw, b.zw));
}

bool is_empty(vec4 box) {
    return box.x >= box.z || box.y >= box.w;
}

// The box around the image of a homogeneous point and its edge to `next`, as far as they are in front.
vec4 edge_box(vec3 point, vec3 next) {
    vec4 box = point.z > 0.0 ? clamp(point.xyxy / point.z, -HUGE, HUGE) : NO_BOX;
    if ((point.z > 0.0) != (next.z > 0.0)) {
        // The edge passes behind the eye, so its image runs off to infinity this way.
        vec2 escape = point.xy * abs(next.z) + next.xy * abs(point.z);
        box = join(box, mix(NO_BOX, -NO_BOX, bvec4(lessThanEqual(escape, vec2(0.0)), greaterThanEqual(escape, vec2(0.0)))));
    }
    return box;
}

#ifdef SAMPLE_TABLE
// The whole pixels that hold every sample within a box of the chart.
vec4 pixels_within(vec4 box) {
    float side = float(1 << u_pyramid_levels);
    box = vec4(max(box.xy - u_chart_margin, 0.0), min(box.zw + u_chart_margin, side));
    if (is_empty(box)) return NO_BOX;

    // At this level the box touches no more than two cells each way.
    ivec4 cells = ivec4(min(box, side - 0.5));
    ivec2 span = cells.zw - cells.xy;
    int level = min(int(ceil(log2(float(max(max(span.x, span.y), 1))) - 1e-4)), u_pyramid_levels);
    int above = u_pyramid_levels - level;
    int start = u_pyramid_start + (((1 << 2 * above) - 1) & 0x55555555);
    cells >>= level;
    ivec2 rows = start + (cells.yw << above);
    vec4 offsets = join(
        join(fetch(u_offset_pyramids, rows.x + cells.x), fetch(u_offset_pyramids, rows.x + cells.z)),
        join(fetch(u_offset_pyramids, rows.y + cells.x), fetch(u_offset_pyramids, rows.y + cells.z)));

    vec2 center = u_pixel_from_cell * (0.5 * (box.xy + box.zw));
    vec2 reach = mat2(abs(u_pixel_from_cell[0]), abs(u_pixel_from_cell[1])) * (0.5 * (box.zw - box.xy)) + 0.01;
    return vec4(ceil(center - reach + offsets.xy), floor(center + reach + offsets.zw) + 1.0);
}
#else
// A linear camera's chart is its own image.
vec4 pixels_within(vec4 box) {
    return vec4(ceil(box.xy - 0.5 - u_chart_margin), floor(box.zw + 0.5 + u_chart_margin));
}
#endif
