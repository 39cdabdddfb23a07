// What a mesh holds at the corners of each triangle (raster/packing.py). A texel's x, y and z are the three corners.

#include "hit.glsl"

uniform isampler2D u_attributes;
uniform isampler2D u_attribute_offsets;

const int ABSENT = 0x7fffffff;

struct Offsets {
    int normals;
    int texcoords;
    int colors;
    int first_material;
    int second_texcoords;
    int tangents;
};

ivec4 usual_offsets(int instance) {
    return fetch(u_attribute_offsets, 2 * instance);
}

Offsets offsets_from(ivec4 usual, int instance) {
    ivec4 rare = fetch(u_attribute_offsets, 2 * instance + 1);
    return Offsets(usual.x, usual.y, usual.z, usual.w, rare.x, rare.y);
}

Offsets offsets_of(int instance) {
    return offsets_from(usual_offsets(instance), instance);
}

ivec4 attribute_texel(int offset, int index) {
    return offset == ABSENT ? ivec4(0) : fetch(u_attributes, offset == ABSENT ? 0 : offset + index);
}

vec3 unfold_octahedron(int bits) {
    vec2 folded = vec2(ivec2(bits << 16, bits) >> 16) / 32767.0;
    vec3 direction = vec3(folded, 1.0 - abs(folded.x) - abs(folded.y));
    direction.xy -= max(-direction.z, 0.0) * (2.0 * step(0.0, folded) - 1.0);
    return normalize(direction);
}

vec3 interpolated_direction(ivec3 corners, vec3 barycentric) {
    return mat3(unfold_octahedron(corners.x), unfold_octahedron(corners.y), unfold_octahedron(corners.z)) * barycentric;
}

int material_index(int triangle, Offsets offsets) {
    return offsets.first_material + fetch(u_attributes, offsets.normals + triangle).w;
}

vec3 interpolated_normal(Hit hit, Offsets offsets) {
    vec3 normal = interpolated_direction(fetch(u_attributes, offsets.normals + hit.triangle).xyz, hit.barycentric);
    mat3 m = hit.placement.linear;
    normal = unit(mat3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1])) * normal) * hit.placement.handedness;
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
