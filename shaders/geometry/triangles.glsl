// Triangles and their placements (raster/geometry/packing.py and placements.py). Positions come out in eye space.

#include "gl/stages.glsl"
#include "gl/table.glsl"
#include "gl/vectors.glsl"

uniform IntTable u_geometry;
uniform FloatTable u_placements;

struct Placement {
    mat3 linear;
    vec3 anchor;         // a point of mesh space near the eye,
    vec3 placed_anchor;  // and where it is in eye space
    float handedness;    // -1 if the instance is mirrored, 0 if it is hidden
    float stretch;       // the most that it lengthens anything
};

Placement placement_of(int instance) {
    int at = 4 * instance;
    mat4 rows = mat4(
        fetch(u_placements, at), fetch(u_placements, at + 1), fetch(u_placements, at + 2), fetch(u_placements, at + 3));
    vec3 placed_anchor = vec3(rows[0].w, rows[1].w, rows[2].w);
    return Placement(transpose(mat3(rows)), rows[3].xyz, placed_anchor, sign(rows[3].w), abs(rows[3].w));
}

// A vertex is three floats, and for each a signed 10-bit correction in units of 2^-33 of it.
// The correction counts once the anchor has cancelled the leading bits.
vec3 vertex_from(vec3 anchor, int address) {
    ivec4 texel = fetch(u_geometry, address);
    vec3 rounded = intBitsToFloat(texel.xyz);
    precise vec3 correction = rounded * (vec3((ivec3(texel.w) << ivec3(22, 12, 2)) >> 22) * exp2(-33.0));
    precise vec3 from_anchor = rounded - anchor;
#ifndef COMPUTE_STAGE
    // This changes nothing, but keeps compilers that lack `precise` from regrouping the sum.
    from_anchor = min(from_anchor, 3e38);
#endif
    from_anchor += correction;
    return from_anchor;
}

vec3 placed(Placement placement, vec3 from_anchor) {
    precise vec3 point = placement.linear * from_anchor + placement.placed_anchor;
    return point;
}

// The inverse transpose, but for a positive factor that leaves its largest entry 1 or -1.
mat3 normal_matrix(Placement placement) {
    mat3 m = placement.linear, cofactors = mat3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
    float size = largest_size(vec3(largest_size(cofactors[0]), largest_size(cofactors[1]), largest_size(cofactors[2])));
    return cofactors * (placement.handedness / max(size, 1e-37));
}

struct Triangle {
    int face;      // its row in the mesh's faces
    mat3 corners;  // a vertex that triangles share comes out the same in each
    vec3 edge1;    // from the first corner, and more precise than a difference of corners
    vec3 edge2;
    vec3 normal;   // its largest component is 1 or -1, unless the triangle has no area
};

Triangle triangle_at(int address, Placement placement) {
    ivec4 texel = fetch(u_geometry, address);
    vec3 a = vertex_from(placement.anchor, address + texel.x);
    vec3 b = vertex_from(placement.anchor, address + texel.y);
    vec3 c = vertex_from(placement.anchor, address + texel.z);
    vec3 edge1 = placement.linear * (b - a), edge2 = placement.linear * (c - a);
    mat3 corners = mat3(placed(placement, a), placed(placement, b), placed(placement, c));

    // A sliver's cross product is inexact. Made square to a long edge, its error counts only across the width.
    vec3 normal = cross(edge1, edge2);
    vec3 long_edge = dot(edge1, edge1) > dot(edge2, edge2) ? edge1 : edge2;
    normal -= long_edge * (dot(normal, long_edge * (1.0 / max(dot(long_edge, long_edge), 1e-37))));
    return Triangle(texel.w, corners, edge1, edge2, normal * placement.handedness / max(largest_size(normal), 1e-37));
}
