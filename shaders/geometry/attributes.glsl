// What a mesh holds at the corners of each triangle (raster/geometry/packing.py).
// A texel's x, y and z are the three corners. A triangle is named by its address.

#include "gl/texel_buffer.glsl"
#include "gl/vectors.glsl"

uniform IntTexels u_attributes;  // each instance's Offsets, then the materials, then the meshes' attributes

const int ABSENT = 0x7fffffff;

struct Offsets {
    int normals;  // or a cloud's point attributes
    int texcoords;
    int colors;
    int first_material;
    int second_texcoords;
    int tangents;
};

Offsets offsets_at(int instance) {
    ivec4 usual = fetch(u_attributes, 2 * instance);
    ivec4 rare = fetch(u_attributes, 2 * instance + 1);
    return Offsets(usual.x, usual.y, usual.z, usual.w, rare.x, rare.y);
}

ivec4 attribute_texel(int offset, int index) {
    int address = offset == ABSENT ? 0 : offset + index;
    ivec4 texel = fetch(u_attributes, address);
    return offset == ABSENT ? ivec4(0) : texel;
}

// `directions * barycentric` is the interpolated direction.
mat3 corner_directions(ivec3 corners) {
    return mat3(
        normalize(unfold_octahedron(corners.x)),
        normalize(unfold_octahedron(corners.y)),
        normalize(unfold_octahedron(corners.z)));
}

// The corners' normals in the mesh's own space, and in w the triangle's place among the mesh's materials.
ivec4 normals_and_material(int triangle, Offsets offsets) {
    return fetch(u_attributes, offsets.normals + triangle);
}

// The u of the three corners, then their v: `barycentric * corners` is a texture coordinate.
mat2x3 corner_texcoords(int triangle, int offset) {
    return mat2x3(
        intBitsToFloat(attribute_texel(offset, 2 * triangle).xyz),
        intBitsToFloat(attribute_texel(offset, 2 * triangle + 1).xyz));
}

// `barycentric * corners` is a colour.
mat4x3 corner_colors(int triangle, Offsets offsets) {
    ivec3 rg = attribute_texel(offsets.colors, 2 * triangle).xyz;
    ivec3 ba = attribute_texel(offsets.colors, 2 * triangle + 1).xyz;
    if (offsets.colors == ABSENT) rg = ba = ivec3(-1);
    mat4x3 bands = mat4x3(vec3(rg & 0xffff), vec3(rg >> 16 & 0xffff), vec3(ba & 0xffff), vec3(ba >> 16 & 0xffff));
    return bands * (1.0 / 65535.0);
}
