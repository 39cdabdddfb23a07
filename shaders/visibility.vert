// Visibility by the hardware rasterizer. Each GL instance is one cluster of triangles, so one call draws any scene.

#include "geometry.glsl"
#include "matrices.glsl"
#include "samples.glsl"

in ivec4 a_cluster;  // first triangle, triangle count, instance, address of its box

// Blended layers are peeled by comparing depths from different programs.
invariant gl_Position;

flat out ivec4 v_ids;
#if defined(DEPTH) || defined(DISTANCE)
// The triangle's plane as the target sees it. Interpolated depth would carry the rasterizer's rounding.
flat out vec4 v_plane;
flat out vec2 v_depth_range;
#endif
#ifndef CLIP_CONTROL
out vec2 v_clip_depth;
#endif

void main() {
    int index = gl_VertexID / 3, corner = gl_VertexID - 3 * index;
    int address = a_cluster.x + min(index, a_cluster.y - 1);
    Placement placement = placement_of(a_cluster.z);
    Triangle triangle = triangle_at(address, placement);

    // A mirrored instance is wound the other way round. Triangles that are not wanted collapse to a point.
    if (placement.handedness < 0.0) corner = 2 - corner;
    if (index >= a_cluster.y || holds_eye(triangle)) corner = 0;
    vec3 position = corner == 0 ? triangle.corners[0] : corner == 1 ? triangle.corners[1] : triangle.corners[2];

    gl_Position = u_projection * vec4(u_view * position, 1.0);
    v_ids = ivec4(address, a_cluster.z, triangle.face, 0);
#ifndef CLIP_CONTROL
    v_clip_depth = gl_Position.zw;
#endif

#if defined(DEPTH) || defined(DISTANCE)
    v_plane = vec4(triangle.normal * u_ray_matrix, plane_distance(triangle));
#ifdef PARALLEL
    v_plane /= dot(triangle.normal, u_eye_direction);
#endif
    v_depth_range = range_of(-transpose(u_view)[2] * triangle.corners);
#endif
}
