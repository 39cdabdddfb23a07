// Visibility by the hardware rasterizer. Each GL instance is one cluster of triangles, so one call draws any scene.

#include "geometry.glsl"
#include "matrices.glsl"

in ivec4 a_cluster;  // first triangle, triangle count, instance, address of its box

flat out ivec2 v_ids;
#ifndef CLIP_CONTROL
out vec2 v_depth;
#endif

void main() {
    int index = gl_VertexID / 3, corner = gl_VertexID - 3 * index;
    int triangle = a_cluster.x + min(index, a_cluster.y - 1);
    Placement placement = placement_of(a_cluster.z);

    // A mirrored instance is wound the other way round. Triangles past the cluster's end collapse to a point.
    if (placement.handedness < 0.0) corner = 2 - corner;
    if (index >= a_cluster.y) corner = 0;
    ivec4 corners = triangle_at(triangle);
    vec3 position = placed_vertex(placement, corner == 0 ? corners.x : corner == 1 ? corners.y : corners.z);

    gl_Position = u_projection * vec4(u_view * position, 1.0);
    v_ids = ivec2(triangle, a_cluster.z);
#ifndef CLIP_CONTROL
    v_depth = gl_Position.zw;
#endif
}
