// Triangles and camera-relative instance transforms (raster/geometry/packing.py and transforms.py).
// Positions come out in eye space.

#include "gl/texel_buffer.glsl"
#include "gl/vectors.glsl"
#include "sampling/camera.glsl"

uniform IntTexels u_geometry;
uniform FloatTexels u_transforms;  // each instance has one for each view

struct InstanceTransform {
    mat3 linear;
    vec3 anchor;               // the point of mesh space that is nearest the eye
    vec3 anchor_in_eye_space;
    float handedness;          // -1 if the instance is mirrored, 0 if it is hidden
    float stretch;             // the most that it lengthens anything
};

#ifdef FREE_RAYS
#include "geometry/ray_transforms.glsl"
#else
InstanceTransform transform_of(int instance) {
    int at = 4 * (instance * viewport.view_count + camera.place);
    mat4 rows = mat4(
        fetch(u_transforms, at), fetch(u_transforms, at + 1), fetch(u_transforms, at + 2), fetch(u_transforms, at + 3));
    vec3 anchor_in_eye_space = vec3(rows[0].w, rows[1].w, rows[2].w);
    return InstanceTransform(transpose(mat3(rows)), rows[3].xyz, anchor_in_eye_space, sign(rows[3].w), abs(rows[3].w));
}
#endif

struct Vertex {
    vec3 rounded;
    vec3 correction;
};

// A vertex is three floats, and for each a signed 10-bit correction in units of 2^-33 of it.
Vertex vertex_at(int address) {
    ivec4 texel = fetch(u_geometry, address);
    vec3 rounded = intBitsToFloat(texel.xyz);
    precise vec3 correction = rounded * (vec3((ivec3(texel.w) << ivec3(22, 12, 2)) >> 22) * exp2(-33.0));
    return Vertex(rounded, correction);
}

Vertex[3] vertices_of(int triangle) {
    ivec3 addresses = triangle + fetch(u_geometry, triangle).xyz;
    return Vertex[](vertex_at(addresses.x), vertex_at(addresses.y), vertex_at(addresses.z));
}

// The correction is added last, since it would be rounded away before the anchor has cancelled the leading bits.
vec3 vertex_from(vec3 anchor, int address) {
    Vertex vertex = vertex_at(address);
    precise vec3 from_anchor = settled(vertex.rounded - anchor) + vertex.correction;
    return from_anchor;
}

vec3 to_eye_space(InstanceTransform transform, vec3 from_anchor) {
    precise vec3 point = transform.linear * from_anchor + transform.anchor_in_eye_space;
    return point;
}

// The inverse transpose, but for a positive factor that leaves its largest entry 1 or -1.
mat3 normal_matrix(InstanceTransform transform) {
    mat3 m = transform.linear, cofactors = mat3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
    float size = largest_size(vec3(largest_size(cofactors[0]), largest_size(cofactors[1]), largest_size(cofactors[2])));
    return cofactors * (transform.handedness / max(size, 1e-37));
}

struct Triangle {
    int face;      // its row in the mesh's faces
    mat3 corners;  // a vertex that triangles share comes out the same in each
    vec3 edge1;    // from the first corner, and more precise than a difference of corners
    vec3 edge2;
    vec3 normal;   // its largest component is 1 or -1, unless the triangle has no area
};

Triangle triangle_at(int address, InstanceTransform transform) {
    ivec4 texel = fetch(u_geometry, address);
    vec3 a = vertex_from(transform.anchor, address + texel.x);
    vec3 b = vertex_from(transform.anchor, address + texel.y);
    vec3 c = vertex_from(transform.anchor, address + texel.z);
    precise vec3 edge1 = transform.linear * (b - a), edge2 = transform.linear * (c - a);
    mat3 corners = mat3(to_eye_space(transform, a), to_eye_space(transform, b), to_eye_space(transform, c));

    // A sliver's cross product is inexact. Making it orthogonal to a long edge confines the error to the short width.
    precise vec3 normal = cross(edge1, edge2);
    precise vec3 long_edge = dot(edge1, edge1) > dot(edge2, edge2) ? edge1 : edge2;
    normal -= long_edge * (dot(normal, long_edge * (1.0 / max(dot(long_edge, long_edge), 1e-37))));
    normal = normal * transform.handedness / max(largest_size(normal), 1e-37);
    return Triangle(texel.w, corners, edge1, edge2, normal);
}
