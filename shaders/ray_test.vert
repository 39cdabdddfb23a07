// Visibility by ray tests, step 1. Each vertex is a whole triangle: find the pixels whose rays may hit it.

#include "chart.glsl"
#include "geometry.glsl"
#include "lens.glsl"
#include "matrices.glsl"

in ivec4 a_cluster;  // first triangle, triangle count, instance, address of its box

out Triangle {
    mat3 corners;  // in the camera frame
    vec4 pixels;
    flat ivec2 ids;
} triangle;

vec3 camera_vertex(Placement placement, int address) {
    return u_view * placed_vertex(placement, address);
}

void main() {
    int address = a_cluster.x + min(gl_VertexID, a_cluster.y - 1);
    Placement placement = placement_of(a_cluster.z);
    ivec4 corners = triangle_at(address);
    vec3 a = camera_vertex(placement, corners.x);
    vec3 b = camera_vertex(placement, corners.y);
    vec3 c = camera_vertex(placement, corners.z);

    bool wanted = gl_VertexID < a_cluster.y;
#ifdef SINGLE_SIDED
    wanted = wanted && dot(cross(b - a, c - a), camera_ray(a).direction) * placement.handedness < 0.0;
#endif

    mat3 charted = u_chart_from_camera * mat3x4(vec4(a, 1.0), vec4(b, 1.0), vec4(c, 1.0));
    vec4 box = join(edge_box(charted[0], charted[1]), join(edge_box(charted[1], charted[2]), edge_box(charted[2], charted[0])));

    triangle.corners = mat3(a, b, c);
    triangle.pixels = wanted ? pixels_within(box) : NO_BOX;
    triangle.ids = ivec2(address, a_cluster.z);
}
