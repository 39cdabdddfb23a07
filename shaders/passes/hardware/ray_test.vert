// Visibility by ray tests, step 1. Each vertex is a whole triangle: find the pixels whose rays may hit it.

#include "passes/facet.glsl"
#include "sampling/chart.glsl"

uniform int u_chart;

in ivec4 a_cluster;  // its record, with its number in place of the address of its bounds

// A facet travels as a matrix: three corners and the plane's normal, then the rest of the plane and the span.
#ifdef SMALL
flat out mat4 v_facet;
flat out uvec4 v_ids;
#else
out Candidate {
    mat4 facet;
    vec4 clip_box;
    flat uvec4 ids;
} candidate;
#endif

void main() {
    Cluster cluster = cluster_from(a_cluster);
    int place = min(gl_VertexID, cluster.count - 1);
    Triangle triangle = triangle_at(cluster.first + place, placement_of(cluster.instance));
    Facet facet;
    bool exists = facet_of(triangle, cluster.single_sided, image_from_eye(), facet) && gl_VertexID < cluster.count;
    ivec4 pixels = exists ? triangle_pixels(chart_of(u_chart), facet.corners) : ivec4(0);

    vec4 clip_box = 2.0 * vec4(pixels) / camera.window.zwzw - 1.0;
    uvec4 ids = uvec4(triangle_number(a_cluster.w, place), cluster.instance, triangle.face, facet.key_offset);
    mat4 packed_facet = mat4(
        facet.corners[0], facet.plane.x, facet.corners[1], facet.plane.y, facet.corners[2], facet.plane.z,
        facet.plane.w, intBitsToFloat(facet.span), 0.0);

#ifdef SMALL
    // One point covers the box, with no need of step 2.
    gl_Position = is_empty(pixels) ? vec4(9.0, 9.0, 0.0, 1.0) : vec4(0.5 * (clip_box.xy + clip_box.zw), 0.0, 1.0);
    gl_PointSize = float(max(max(pixels.z - pixels.x, pixels.w - pixels.y), 1));
    v_facet = packed_facet;
    v_ids = ids;
#else
    candidate.facet = packed_facet;
    candidate.clip_box = clip_box;
    candidate.ids = ids;
#endif
}
