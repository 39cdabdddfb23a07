// Visibility by ray tests, step 1. Each vertex is a whole triangle: find the pixels whose rays may hit it.

#include "chart.glsl"
#include "geometry.glsl"
#include "lens.glsl"
#include "matrices.glsl"

in ivec4 a_cluster;  // first triangle, triangle count, instance, address of its box

#ifdef SMALL
flat out mat3x4 v_corners;
flat out ivec4 v_ids;
#else
out Candidate {
    mat3x4 corners;  // in the camera frame; the three w are the triangle's normal
    vec4 pixels;
    flat ivec4 ids;  // w holds the bits of the plane's distance from the eye
} candidate;
#endif

void main() {
    int address = a_cluster.x + min(gl_VertexID, a_cluster.y - 1);
    Triangle triangle = triangle_at(address, placement_of(a_cluster.z));
    mat3 corners = u_view * triangle.corners;
    // A view through a point of the aperture is sheared, so normals need the cofactors.
    vec3 normal = mat3(cross(u_view[1], u_view[2]), cross(u_view[2], u_view[0]), cross(u_view[0], u_view[1])) * triangle.normal;

    bool wanted = gl_VertexID < a_cluster.y && !holds_eye(triangle);
#ifdef SINGLE_SIDED
    wanted = wanted && dot(normal, camera_ray(corners[0]).direction) < 0.0;
#endif

    mat3 charted = u_chart_from_camera * mat3x4(vec4(corners[0], 1.0), vec4(corners[1], 1.0), vec4(corners[2], 1.0));
    vec4 box = join(edge_box(charted[0], charted[1]), join(edge_box(charted[1], charted[2]), edge_box(charted[2], charted[0])));

    vec4 pixels = wanted ? clamp(pixels_within(box), u_window.xyxy, u_window.zwzw) : NO_BOX;
    mat3x4 packed_corners = mat3x4(vec4(corners[0], normal.x), vec4(corners[1], normal.y), vec4(corners[2], normal.z));
    ivec4 ids = ivec4(address, a_cluster.z, triangle.face, floatBitsToInt(plane_distance(triangle)));

#ifdef SMALL
    // One point covers the box, with no need of step 2.
    vec2 center = (0.5 * (pixels.xy + pixels.zw) - u_window.xy) / (u_window.zw - u_window.xy);
    gl_Position = is_empty(pixels) ? vec4(9.0, 9.0, 0.0, 1.0) : vec4(2.0 * center - 1.0, 0.0, 1.0);
    gl_PointSize = max(max(pixels.z - pixels.x, pixels.w - pixels.y), 1.0);
    v_corners = packed_corners;
    v_ids = ids;
#else
    candidate.corners = packed_corners;
    candidate.pixels = pixels;
    candidate.ids = ids;
#endif
}
