// Visibility by ray tests, step 1. Each vertex is a whole triangle or point: find the pixels whose rays may hit it.

#include "visibility/primitive.glsl"

uniform int u_pyramid;

in ivec4 a_cluster;  // its record, with its number in place of the address of its bounds

#ifdef POINT_SPRITES
flat out vec4 v_primitive[PRIMITIVE_TEXELS];
flat out uvec4 v_ids;
#else
out Candidate {
    vec4 primitive[PRIMITIVE_TEXELS];
    vec4 clip_box;
    flat uvec4 ids;
} candidate;
#endif

void main() {
    Cluster cluster = cluster_from(a_cluster);
    int place = min(gl_VertexID, cluster.count - 1);
    Primitive primitive;
    int row;
    mat4 image = image_from_eye();
    bool exists = set_up_primitive(cluster, place, transform_of(cluster.instance), image, primitive, row);
    exists = exists && gl_VertexID < cluster.count;
    ivec4 pixels = exists ? scissored(primitive_pixels(pyramid_at(u_pyramid), primitive, image)) : ivec4(0);

    vec4 clip_box = 2.0 * (vec4(pixels) - viewport.window.xyxy) / (viewport.window.zwzw - viewport.window.xyxy) - 1.0;
    uvec4 ids = uvec4(primitive_number(a_cluster.w, place), cluster.instance, row, primitive.key_offset);

#ifdef POINT_SPRITES
    // One sprite covers the box, so step 2 is not needed.
    gl_Position = is_empty(pixels) ? vec4(9.0, 9.0, 0.0, 1.0) : vec4(0.5 * (clip_box.xy + clip_box.zw), 0.0, 1.0);
    gl_PointSize = float(max(max(pixels.z - pixels.x, pixels.w - pixels.y), 1) * viewport.subdivision);
    v_primitive = pack_primitive(primitive);
    v_ids = ids;
#else
    candidate.primitive = pack_primitive(primitive);
    candidate.clip_box = clip_box;
    candidate.ids = ids;
#endif
}
