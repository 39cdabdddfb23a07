// What a mesh holds at the corners of each triangle (raster/geometry/packing.py). A texel's x, y and z are the three corners.

#include "geometry/hit.glsl"

uniform IntTable u_attributes;
uniform IntTable u_attribute_offsets;

const int ABSENT = 0x7fffffff;

struct Offsets {
    int normals;
    int texcoords;
    int colors;
    int first_material;
    int second_texcoords;
    int tangents;
};

Offsets offsets_of(int instance) {
    ivec4 usual = fetch(u_attribute_offsets, 2 * instance), rare = fetch(u_attribute_offsets, 2 * instance + 1);
    return Offsets(usual.x, usual.y, usual.z, usual.w, rare.x, rare.y);
}

ivec4 attribute_texel(int offset, int index) {
    return offset == ABSENT ? ivec4(0) : fetch(u_attributes, offset == ABSENT ? 0 : offset + index);
}

vec3 interpolated_direction(ivec3 corners, vec3 barycentric) {
    return mat3(normalize(unfold_octahedron(corners.x)), normalize(unfold_octahedron(corners.y)), normalize(unfold_octahedron(corners.z))) * barycentric;
}

int material_index(int triangle, Offsets offsets) {
    return offsets.first_material + fetch(u_attributes, offsets.normals + triangle).w;
}

vec3 interpolated_normal(Hit hit, Offsets offsets) {
    vec3 normal = interpolated_direction(fetch(u_attributes, offsets.normals + hit.triangle).xyz, hit.barycentric);
    normal = unit(placed_normal(hit.placement, normal));
    return normal == vec3(0.0) ? hit.normal : normal;
}

// The u of the three corners, then their v: `barycentric * corners` is a texture coordinate.
mat2x3 corner_texcoords(int triangle, int offset) {
    return mat2x3(
        intBitsToFloat(attribute_texel(offset, 2 * triangle).xyz),
        intBitsToFloat(attribute_texel(offset, 2 * triangle + 1).xyz));
}

vec4 interpolated_color(Hit hit, Offsets offsets) {
#ifdef MESH_COLORS
    ivec3 rg = attribute_texel(offsets.colors, 2 * hit.triangle).xyz;
    ivec3 ba = attribute_texel(offsets.colors, 2 * hit.triangle + 1).xyz;
    mat4x3 corners = mat4x3(vec3(rg & 0xffff), vec3(rg >> 16 & 0xffff), vec3(ba & 0xffff), vec3(ba >> 16 & 0xffff));
    return offsets.colors == ABSENT ? vec4(1.0) : hit.barycentric * corners / 65535.0;
#else
    return vec4(1.0);
#endif
}
