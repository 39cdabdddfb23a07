// Triangles and their placements (raster/packing.py, raster/placements.py).
// Positions come out in "eye space": the world's axes, with the origin moved to the eye.

#include "table.glsl"
#include "vectors.glsl"

uniform isampler2D u_geometry;
uniform sampler2D u_placements;

struct Placement {
    mat3 linear;
    vec3 anchor;         // a point of mesh space near the eye,
    vec3 placed_anchor;  // and where it is in eye space
    float handedness;    // -1 if the instance is mirrored
};

mat4 placement_rows(int instance) {
    int at = 4 * instance;
    return mat4(fetch(u_placements, at), fetch(u_placements, at + 1), fetch(u_placements, at + 2), fetch(u_placements, at + 3));
}

Placement placement_from(mat4 rows) {
    return Placement(transpose(mat3(rows)), rows[3].xyz, vec3(rows[0].w, rows[1].w, rows[2].w), rows[3].w);
}

Placement placement_of(int instance) {
    return placement_from(placement_rows(instance));
}

// A vertex is three floats, and for each a signed 10-bit correction in units of 2^-33 of it.
// The correction counts once the anchor has cancelled the leading bits.
vec3 vertex_from(vec3 anchor, int address) {
    ivec4 texel = fetch(u_geometry, address);
    vec3 rounded = intBitsToFloat(texel.xyz);
    vec3 correction = vec3((ivec3(texel.w) << ivec3(22, 12, 2)) >> 22) * exp2(-33.0);
    // The min() changes nothing, but keeps compilers from regrouping the sum.
    return min(rounded - anchor, 3e38) + rounded * correction;
}

vec3 placed(Placement placement, vec3 from_anchor) {
    return placement.linear * from_anchor + placement.placed_anchor;
}

struct Triangle {
    int face;      // its row in the mesh's faces
    mat3 corners;  // a vertex that triangles share comes out the same in each
    vec3 edge1;    // from the first corner, and more precise than a difference of corners
    vec3 edge2;
    vec3 normal;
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
    return Triangle(texel.w, corners, edge1, edge2, unit(normal) * placement.handedness);
}

float plane_distance(Triangle triangle) {
    return dot(triangle.normal, triangle.corners[0]);
}

// Rays from an eye that lies in a triangle's plane never cross it, but rounding could say they all do.
bool holds_eye(Triangle triangle) {
#ifdef PARALLEL
    return false;
#else
    return abs(plane_distance(triangle)) <= 1.5e-7 * largest(abs(triangle.corners[0]));
#endif
}

// A rasterizer may hand over a ray that passes 1/256 pixel outside its triangle, and meets the plane far away.
float within(float t, vec2 corner_range) {
    return clamp(t, corner_range.x - 1e-6 * abs(corner_range.x), corner_range.y + 1e-6 * abs(corner_range.y));
}

vec2 range_of(vec3 values) {
    return vec2(smallest(values), largest(values));
}
