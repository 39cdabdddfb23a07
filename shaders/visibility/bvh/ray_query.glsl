// The primitives that a free ray may hit, one after another, from the two levels of the hierarchy
// (raster/visibility/bvh/hierarchy.py).

#include "visibility/bvh/walk.glsl"
#include "visibility/primitive.glsl"

uniform IntTexels u_top_tree;    // its nodes, then two texels for each part
uniform IntTexels u_mesh_trees;
uniform int u_top_inner_count;

// One of a mesh's trees, placed by one instance.
struct Part {
    int instance;
    int first_cluster;
    int first_node;
    int inner_count;
    int first_leaf;
    int geometry;  // the address of the mesh's block
    float radius;  // of the mesh, about its origin
    float largest_disc;
};

Part part_at(int leaf, int inner_count) {
    int at = 3 * inner_count + 2 * (leaf - inner_count);
    ivec4 first = fetch(u_top_tree, at), second = fetch(u_top_tree, at + 1);
    vec2 sizes = intBitsToFloat(second.zw);
    return Part(first.x, first.y, first.z, first.w, second.x, second.y, sizes.x, sizes.y);
}

// The ray in a mesh's space, as a line through a point near the anchor. A flattened instance has no inverse, but a ray
// still has such a line, along which its t stays the same.
struct Line {
    vec3 point;  // from the anchor
    vec3 direction;
    mat2x3 across;
    float t;     // at that point
    float pace;  // how far the line goes for a unit of t
    float back;  // how far before that point the slabs' parameter is 0
    Slabs slabs;
};

Line line_in(Part part, InstanceTransform transform) {
    vec3 d = camera.ray_direction;
    float scale = 1.0 / max(transform.stretch, 1e-30), determinant;
    mat3 linear = transform.linear * scale, inverse = adjugate(linear, determinant);

    // Its direction and its moment, which are Pluecker's coordinates, need no division by the determinant.
    vec3 direction = inverse * d, moment = cross(d, transform.anchor_in_eye_space * scale) * linear;
    float shrink = inversesqrt(max(dot(direction, direction), 1e-30));
    direction *= shrink;
    vec3 point = cross(direction, moment) * (dot(linear[0], cross(linear[1], linear[2])) < 0.0 ? -shrink : shrink);
    float t = dot(to_eye_space(transform, point), d) / dot(d, d), pace = scale / max(determinant * shrink, 1e-12);

    vec3 padding = vec3(0.0);
#ifdef POINTS
    // A ball stays round in the world, so it reaches farther along an axis that has been stretched less.
    mat3 rows = transpose(inverse);
    vec3 widening = vec3(length(rows[0]), length(rows[1]), length(rows[2])) / max(determinant, 1e-12);
    padding = part.largest_disc * max(widening - 1.0, 0.0);
#endif
    float radius = 1.001 * part.radius + part.largest_disc + length(padding);
    float back = min(t * pace, radius + dot(transform.anchor + point, direction));
    padding += 1e-6 * (largest_size(transform.anchor) + largest_size(point) + abs(back));
    Slabs slabs = slabs_of(transform.anchor + point - back * direction, direction, padding);
    return Line(point, direction, axes_across(direction), t, pace, back, slabs);
}

// The window of the slabs' parameter for a range of t, widened by more than its rounding.
ivec2 window_of(vec2 range, float t_at_zero, float pace) {
    vec2 widened = range + vec2(-4e-6, 4e-6) * (range + abs(t_at_zero));
    return floatBitsToInt(clamp((widened - t_at_zero) * pace, vec2(0.0, -1.0), vec2(HUGE)));
}

// The pass says between which values of t it still wants hits, and judges each candidate exactly.
vec2 wanted;
void consider(uint number, Cluster cluster, InstanceTransform transform);

// Nothing but culling and the range can refuse a triangle that the ray crosses, and the nearest one wins.
#if defined(ALPHA_TEST) || defined(PEEL) || defined(NEXT_LAYER) || defined(FARTHEST)
const bool CAN_FORETELL = false;
#else
const bool CAN_FORETELL = true;
#endif

// A triangle that the ray crosses, somewhere in a span of t.
struct Crossing {
    uint number;
    vec2 span;
    bool is_surely_hit;
};

const Crossing NO_CROSSING = Crossing(NO_PRIMITIVE, vec2(HUGE), false);

Crossing crossing_of(uint number, ivec3 vertices, vec3 anchor, Line line, bool culls) {
    mat3 corners;
    for (int corner = 0; corner < 3; corner++) {
        precise vec3 from_line = settled(vertex_from(anchor, vertices[corner]) - line.point);
        corners[corner] = from_line;
    }
    mat2x3 from = seen_along(line.across, corners), to = mat2x3(from[0].yzx, from[1].yzx);
    vec3 along = line.direction * corners, weights = (from[0] * to[1] - to[0] * from[1]).yzx;
    float area = weights.x + weights.y + weights.z, width = largest_size(abs(from[0]) + abs(from[1]));
    float size = width + largest_size(along) + largest_size(line.point);

    // The span is far wider than rounding and the back-face bias need, since that costs next to nothing.
    float t = line.t + dot(weights, along) / (area * line.pace);
    float slant = 1.0 + (width + largest_size(along - along.yzx)) * width / abs(area);
    bool is_clear = abs(area) > 1e-5 * width * size;
    vec2 span = is_clear ? t + vec2(-3e-5, 3e-5) * slant * (abs(t) + size / line.pace) : vec2(0.0, HUGE);
    bool is_culled = culls && is_clear && area > 0.0;
    bool counts = surrounds_origin(from, to) && !is_culled && span.y >= wanted.x && span.x <= wanted.y;
#ifdef ANY_HIT
    counts = counts && !(is_clear && t < 0.0);  // A shadow ray starts just off a triangle, which need not be judged.
#endif
    bool is_surely_hit = CAN_FORETELL && is_clear && span.x > camera.range.x && span.y < camera.range.y;
    return Crossing(counts ? number : NO_PRIMITIVE, span, is_surely_hit);
}

// Walks one part's tree. The nearest crossing so far is `held`, since judging one takes as long as ten steps. Returns
// false at a crossing that cannot be ranked against that one until it has been judged.
bool search_part(Part part, inout Walk walk, inout Crossing held) {
    InstanceTransform transform = transform_of(part.instance);
    Line line = line_in(part, transform);
    bool single_sided = cluster_at(part.first_cluster).single_sided, may_go_on = true;
    bool culls = (single_sided ? viewport.culls_single_sided : viewport.culls_double_sided) != 0;
    if (transform.handedness == 0.0) walk.node = OVER;
    do {
        ivec2 window = window_of(wanted, line.t - line.back / line.pace, line.pace);
        if (walk_to_leaf(walk, u_mesh_trees, part.first_node, part.inner_count, line.slabs, window)) {
            ivec4 leaf = fetch(u_mesh_trees, part.first_leaf + walk.node - part.inner_count);
            uint number = leaf.w < 0 ? NO_PRIMITIVE : primitive_number(part.first_cluster, 0) + uint(leaf.w);
#ifdef POINTS
            // A point takes no longer to judge than to test.
            if (leaf.w >= 0) consider(number, cluster_at(int(number >> 6u)), transform);
#else
            Crossing crossing = crossing_of(number, part.geometry + leaf.xyz, transform.anchor, line, culls);
#ifdef ANY_HIT
            // No crossing needs ranking, so the first is judged at once.
            if (crossing.number != NO_PRIMITIVE) {
                held = crossing;
                walk = backtracked(walk);
                may_go_on = false;
            }
#else
            if (crossing.number != NO_PRIMITIVE) {
                may_go_on = held.number == NO_PRIMITIVE || crossing.is_surely_hit && crossing.span.y < held.span.x;
                if (may_go_on) held = crossing;
                if (may_go_on && crossing.is_surely_hit) wanted.y = min(wanted.y, crossing.span.y);
            }
#endif
#endif
            if (may_go_on) walk = backtracked(walk);
        }
    } while (may_go_on && walk.node != OVER && steps_left > 0);
    return may_go_on;
}

// Walks both levels on from where they stand, until a triangle must be judged or the steps have run out.
uint next_candidate(inout Walk top, inout Walk bottom) {
    int inner_count = u_top_inner_count;
    Slabs slabs = slabs_of(own_ray.coarse_origin + own_ray.fine_origin, camera.ray_direction, vec3(0.0));
    Crossing held = NO_CROSSING;
    bool may_go_on = true;
    do {
        if (walk_to_leaf(top, u_top_tree, 0, inner_count, slabs, window_of(wanted, 0.0, 1.0))) {
            may_go_on = search_part(part_at(top.node, inner_count), bottom, held);
            if (bottom.node == OVER) {
                top = backtracked(top);
                bottom = AT_THE_ROOT;
            }
        }
    } while (may_go_on && top.node != OVER && steps_left > 0);
    return held.number;
}
