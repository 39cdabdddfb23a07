// Visibility by ray tests, step 1. Each vertex is a whole triangle or point: find the pixels whose rays may hit it.

#include "passes/facet.glsl"

uniform int u_chart;

in ivec4 a_cluster;  // its record, with its number in place of the address of its bounds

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
    Facet facet;
    int row;
    mat4 image = image_from_eye();
    bool exists = facet_at(cluster, place, placement_of(cluster.instance), image, facet, row);
    ivec4 pixels = exists && gl_VertexID < cluster.count ? facet_pixels(chart_of(u_chart), facet, image) : ivec4(0);

    vec4 clip_box = 2.0 * vec4(pixels) / camera.window.zwzw - 1.0;
    uvec4 ids = uvec4(triangle_number(a_cluster.w, place), cluster.instance, row, facet.key_offset);

#ifdef SMALL
    // One point covers the box, with no need of step 2.
    gl_Position = is_empty(pixels) ? vec4(9.0, 9.0, 0.0, 1.0) : vec4(0.5 * (clip_box.xy + clip_box.zw), 0.0, 1.0);
    gl_PointSize = float(max(max(pixels.z - pixels.x, pixels.w - pixels.y), 1));
    v_facet = facet_matrix(facet);
    v_ids = ids;
#else
    candidate.facet = facet_matrix(facet);
    candidate.clip_box = clip_box;
    candidate.ids = ids;
#endif
}
