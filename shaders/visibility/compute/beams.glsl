// Which cells of a grid a large primitive may touch (raster/sampling/bins.py). Regions and bins are tested alike,
// 8 x 4 at a time, so that a long thin triangle costs its length and not the area of its box.

#include "visibility/compute/large.glsl"
#include "visibility/compute/queues.glsl"

const ivec2 CELLS = ivec2(8, 4);  // tested at a time
const ivec2 REGION = BIN * CELLS;

// A box around the coordinates of a cell's samples.
struct Beam {
    vec3 middle;
    vec3 halves;
};

#ifdef RAY_TABLE
uniform samplerBuffer u_beams;

Beam beam_of(ivec2 cell, ivec2 cell_size) {
    ivec2 bins = window_cells(BIN);
    int at = 2 * ((cell_size == BIN ? 0 : bins.x * bins.y) + cell.y * window_cells(cell_size).x + cell.x);
    return Beam(texelFetch(u_beams, at).xyz, texelFetch(u_beams, at + 1).xyz + camera.margin);
}
#else
Beam beam_of(ivec2 cell, ivec2 cell_size) {
    vec2 size = vec2(cell_size);
    float samples_a_pixel = float(viewport.subdivision);
    return Beam(
        vec3((vec2(cell) + 0.5) * size * samples_a_pixel - viewport.half_size, 1.0),
        vec3((0.5 * size - 0.5 + camera.margin) * samples_a_pixel, 0.0));
}
#endif

#ifdef POINTS
// A disc needs nothing more for its tests.
#define Edges int
#define edges_of(primitive) 0

// A lower bound on the keys of hits within a beam, or NO_HIT if the beam misses the disc.
uint least_key(Primitive primitive, Edges edges, Beam beam) {
    Ray ray = ray_of(beam.middle);
    vec3 toward = primitive.position - ray.origin;
    float spread = length(sizes(camera.ray_matrix) * (beam.halves + 1e-6 * abs(beam.middle)));
    float aside = length(cross(toward, ray.direction)), radius = primitive.radius + 1e-6 * length(toward);
#ifdef PARALLEL
    bool touches = aside <= (radius + spread) * length(ray.direction);
    float t = primitive.t;
#else
    float longest = length(ray.direction) + spread, slack = primitive.lengths.y * spread;
    bool touches = aside <= radius * longest + slack && dot(toward, ray.direction) > -slack;
    float t = 0.999999 * primitive.lengths.y / longest;
#endif
    return touches && beam.halves.x >= 0.0 ? key_of(t) : NO_HIT;
}
#else
// The planes through the eye and each edge, and how far rounding may have turned them.
struct Edges {
    mat3 planes;
    mat3 errors;
};

Edges edges_of(Primitive primitive) {
    Edges edges;
    for (int edge = 0; edge < 3; edge++) {
        vec3 from = primitive.corners[edge], to = primitive.ends[edge];
        vec3 left = from.yzx * to.zxy, right = from.zxy * to.yzx;
        edges.errors[edge] = 5e-7 * (abs(left) + abs(right));
        edges.planes[edge] = left - right;
    }
    return edges;
}

// Whether a beam may pass between the edges. `reach` bounds the size of its coordinates.
bool passes_between(Edges edges, Beam beam, vec3 reach) {
    vec3 sides = beam.middle * edges.planes, slack = beam.halves * sizes(edges.planes) + reach * edges.errors;
    return all(greaterThanEqual(sides, -slack)) || all(lessThanEqual(sides, slack));
}

// A lower bound on the keys of hits within a beam, or NO_HIT if the beam misses the triangle.
uint least_key(Primitive primitive, Edges edges, Beam beam) {
    bool touches = passes_between(edges, beam, abs(beam.middle) + beam.halves);

    float along_normal = dot(primitive.plane.xyz, beam.middle);
    float spread = dot(abs(primitive.plane.xyz), beam.halves + 1e-6 * abs(beam.middle));
#ifdef PARALLEL
    float t = primitive.plane.w - along_normal - spread - 1e-6 * abs(primitive.plane.w);
#else
    // The line of a ray may also meet the triangle behind the eye.
    float approach = (primitive.plane.w < 0.0 ? -along_normal : along_normal) + spread;
    float t = 0.999999 * abs(primitive.plane.w) / approach;
    touches = touches && approach > 0.0;
#endif
    return touches && t <= camera.range.y ? primitive_key(primitive, t) : NO_HIT;
}
#endif

// This is the occlusion test (binning.glsl).
bool may_show(ivec2 cell, ivec2 cell_size, uint key);

bool may_show_in(LargePrimitive large, Edges edges, ivec2 cell, ivec2 cell_size) {
    uint key = least_key(large.primitive, edges, beam_of(cell, cell_size));
    return key != NO_HIT && may_show(cell, cell_size, key);
}

// A bit for each cell of the 8 x 4 at `corner` in which the primitive may show.
uint cells_touched(LargePrimitive large, Edges edges, ivec2 corner, ivec2 cell_size) {
    ivec2 first = max(large.pixels.xy / cell_size, corner), cell = first;
    ivec2 last = min((large.pixels.zw - 1) / cell_size, corner + CELLS - 1);
    uint touched = 0u;
    while (cell.y <= last.y) {
        bool shows = may_show_in(large, edges, cell, cell_size);
        touched |= uint(shows) << uint(cell.x - corner.x + CELLS.x * (cell.y - corner.y));
        cell = cell.x < last.x ? cell + ivec2(1, 0) : ivec2(first.x, cell.y + 1);
    }
    return touched;
}

ivec2 cell_of_bit(int place) {
    return ivec2(place & 7, place >> 3);
}

// A node's `cells`. A table has no beams as small as they are, so there the primitive's box alone decides.
uint cells_of_bin(LargePrimitive large, Edges edges, ivec2 bin) {
    if (CELL == BIN) return 1u;
    uint touched = 0u;
    for (int index = 0; index < CELLS_A_BIN.x * CELLS_A_BIN.y; index++) {
        ivec2 own = ivec2(index % CELLS_A_BIN.x, index / CELLS_A_BIN.x), cell = bin * CELLS_A_BIN + own;
        ivec4 pixels = CELL.xyxy * ivec4(cell, cell + 1);
        bool touches = all(lessThan(ivec4(pixels.xy, large.pixels.xy), ivec4(large.pixels.zw, pixels.zw)));
#if !defined(RAY_TABLE) && !defined(POINTS)
        Beam whole = beam_of(bin, BIN);
        touches = touches && passes_between(edges, beam_of(cell, CELL), abs(whole.middle) + whole.halves);
#endif
        touched |= touches ? cell_bit(own) : 0u;
    }
    return touched;
}
