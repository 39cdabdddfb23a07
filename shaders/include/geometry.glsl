// Triangles and their placements (raster/packing.py, raster/placements.py).
// Positions come out in "eye space": the world's axes, with the origin moved to the eye.

#include "table.glsl"

uniform isampler2D u_geometry;
uniform sampler2D u_placements;

struct Placement {
    mat3 linear;
    vec3 anchor;         // a point of mesh space near the eye,
    vec3 placed_anchor;  // and where it is in eye space
    float handedness;    // -1 if the instance is mirrored
};

Placement placement_of(int instance) {
    vec4 x = fetch(u_placements, 4 * instance), y = fetch(u_placements, 4 * instance + 1);
    vec4 z = fetch(u_placements, 4 * instance + 2), anchor = fetch(u_placements, 4 * instance + 3);
    return Placement(transpose(mat3(x.xyz, y.xyz, z.xyz)), anchor.xyz, vec3(x.w, y.w, z.w), anchor.w);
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

vec3 placed_vertex(Placement placement, int address) {
    return placed(placement, vertex_from(placement.anchor, address));
}

// The addresses of a triangle's vertices, and in w its row in the mesh's faces.
ivec4 triangle_at(int address) {
    return fetch(u_geometry, address) + ivec4(address, address, address, 0);
}
