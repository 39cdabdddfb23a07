// Visibility by the hardware rasterizer. Each GL instance is one cluster of triangles, so one call draws any scene.

#include "visibility/primitive.glsl"

in ivec4 a_cluster;  // its record, with its number in place of the address of its bounds

flat out uvec4 v_ids;
flat out vec4 v_plane;  // for positions in the target, which spares each fragment a uniform
flat out vec4 v_span;   // the triangle's least and greatest t and its error_growth, and the camera's far limit

void main() {
    Cluster cluster = cluster_from(a_cluster);
    int index = gl_VertexID / 3, corner = gl_VertexID - 3 * index, place = min(index, cluster.count - 1);
    InstanceTransform transform = transform_of(cluster.instance);
    Triangle triangle = triangle_at(cluster.first + place, transform);
    Plane plane = plane_of(triangle, cluster.first + place, transform);
    Primitive primitive;
    bool exists = set_up_triangle(triangle, plane, cluster.single_sided, image_from_eye(), primitive);

    // Triangles that are not wanted collapse to a point.
    if (index >= cluster.count || !exists) corner = 0;
    vec3 position = corner == 0 ? triangle.corners[0] : corner == 1 ? triangle.corners[1] : triangle.corners[2];
    precise vec4 clip = camera.projection * vec4(camera.view * position, 1.0);
    gl_Position = clip;

    v_ids = uvec4(primitive_number(a_cluster.w, place), cluster.instance, triangle.face, primitive.key_offset);
    precise vec4 in_target = primitive.plane - vec4(0.0, 0.0, dot(primitive.plane.xy, viewport.half_size), 0.0);
    v_plane = in_target;
    v_span = vec4(intBitsToFloat(primitive.span), primitive.error_growth, camera.range.y);
}
