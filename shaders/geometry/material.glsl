// glTF's metallic-roughness material at a hit (raster/geometry/materials.py). Only the maps that are defined are read.

#include "geometry/maps.glsl"

uniform sampler2D u_base_color_map, u_metallic_roughness_map, u_normal_map, u_occlusion_map, u_emissive_map;
uniform sampler2D u_transmission_map;

#ifdef ANY_MAP
// Each map's switch is the number of its mapping. Maps that share one also share the arithmetic of their footprint.
struct Mappings {
    mat3x4 each[16];
};
UNIFORM_BLOCK(Mappings, mappings, u_mappings);
#endif

vec4 material_texel(int material, int texel) {
    return intBitsToFloat(fetch(u_attributes, 4 * material + texel));
}

// Base colour; emission, and whether it is unlit; metallic, roughness, normal scale and occlusion strength.
mat3x4 material_factors(int material) {
    return mat3x4(material_texel(material, 0), material_texel(material, 1), material_texel(material, 2));
}

// Transmission, the cutoff of a mask, and whether alpha blends.
vec3 glass_factors(int material) {
    return material_texel(material, 3).xyz;
}

#if defined(ONE_MATERIAL) && defined(COMPUTE_STAGE) && defined(SOFTWARE)
#define KNOWS_MATERIAL
mat3x4 known_factors = material_factors(offsets_at(0).first_material);
#endif

// A normal map's tangents on one triangle: the mesh's own where it has them, else those of the texture coordinates.
struct Tangents {
    mat3 corners;
    float handedness;   // 0 if it follows from up_the_image
    vec3 up_the_image;
};

// The material's inputs on one triangle, which every ray that hits it shares. Members whose map is off go unused.
struct MaterialInputs {
    int material;
    mat3x4 factors;
    vec3 glass;
    mat3 normals;  // in eye space, and roughly of unit length
    mat4x3 colors;
    MappedTexture base_color, metallic_roughness, normal, occlusion, emissive, transmission;
    Tangents tangents;
};

Tangents tangents_of(Face face, mat2x3 corners) {
    vec2 u = corners[0].yz - corners[0].x, v = corners[1].yz - corners[1].x;
    mat2x3 edges = mat2x3(face.triangle.edge1, face.triangle.edge2) * sign(u.x * v.y - u.y * v.x);
    vec3 tangent = unit(edges * vec2(v.y, -v.x));

    ivec4 given = attribute_texel(face.instance.offsets.tangents, face.address);
    mat3 tangents = given.w != 0
        ? face.instance.transform.linear * corner_directions(given.xyz)
        : mat3(tangent, tangent, tangent);
    return Tangents(tangents, float(given.w) * face.instance.transform.handedness, edges * vec2(u.y, -u.x));
}

MaterialInputs material_inputs_of(Face face) {
    Offsets offsets = face.instance.offsets;
    ivec4 texel = normals_and_material(face.address, offsets);
    MaterialInputs inputs;
    inputs.material = offsets.first_material + texel.w;
#ifdef KNOWS_MATERIAL
    inputs.factors = known_factors;
#else
    inputs.factors = material_factors(inputs.material);
#endif
#ifdef GLASS
    inputs.glass = glass_factors(inputs.material);
#endif
    inputs.normals = normal_matrix(face.instance) * corner_directions(texel.xyz);
    inputs.colors = corner_colors(face.address, offsets);
#ifdef BASE_COLOR_MAP
    inputs.base_color = mapped(mappings.each[BASE_COLOR_MAP], face);
#endif
#ifdef METALLIC_ROUGHNESS_MAP
    inputs.metallic_roughness = mapped(mappings.each[METALLIC_ROUGHNESS_MAP], face);
#endif
#ifdef NORMAL_MAP
    inputs.normal = mapped(mappings.each[NORMAL_MAP], face);
    inputs.tangents = tangents_of(face, inputs.normal.corners);
#endif
#ifdef OCCLUSION_MAP
    inputs.occlusion = mapped(mappings.each[OCCLUSION_MAP], face);
#endif
#ifdef EMISSIVE_MAP
    inputs.emissive = mapped(mappings.each[EMISSIVE_MAP], face);
#endif
#ifdef TRANSMISSION_MAP
    inputs.transmission = mapped(mappings.each[TRANSMISSION_MAP], face);
#endif
    return inputs;
}

vec4 untextured_color(MaterialInputs inputs, Hit hit) {
#ifdef MESH_COLORS
    return inputs.factors[0] * (hit.barycentric * inputs.colors);
#else
    return inputs.factors[0];
#endif
}

// This reads the map unfiltered, so that the alpha test does not depend on the image's resolution.
float opacity_at(MaterialInputs inputs, Hit hit) {
    float alpha = untextured_color(inputs, hit).a;
#ifdef BASE_COLOR_MAP
    alpha *= textureLod(u_base_color_map, hit.barycentric * inputs.base_color.corners, 0.0).a;
#endif
    return alpha;
}

// Tangent, bitangent and normal.
mat3 tangent_frame(Tangents tangents, Hit hit, vec3 normal) {
    vec3 tangent = tangents.corners * hit.weights;
    tangent = unit(tangent - normal * dot(normal, tangent));
    vec3 bitangent = cross(normal, tangent);
    float handedness = tangents.handedness != 0.0 ? tangents.handedness : sign(dot(bitangent, tangents.up_the_image));
    return mat3(tangent, bitangent * handedness, normal);
}

// The normal that a texel of a normal map gives.
vec3 bumped(mat3 frame, vec4 texel, float scale) {
    vec3 bump = 2.0 * texel.xyz - 1.0, normal = unit(frame * vec3(bump.xy * scale, bump.z));
    return normal != vec3(0.0) ? normal : frame[2];
}

struct Surface {
    vec4 base_color;
    vec3 emissive;
    bool unlit;
    float metallic;
    float roughness;
    float occlusion;
    float transmission;
    vec3 normal;
    vec3 unbumped_normal;
};

Surface surface_at(Face face, MaterialInputs inputs, Hit hit) {
    vec4 factors = inputs.factors[2];
    vec3 normal = inputs.normals * hit.weights;
    // Normals that cancel out, or that a flattened instance has lost, leave only this trace of the face's own.
    normal += 1e-15 * face.rough_normal;
    normal *= inversesqrt(max(dot(normal, normal), 1e-36));
    Surface surface = Surface(
        untextured_color(inputs, hit), inputs.factors[1].rgb, inputs.factors[1].a != 0.0,
        factors.x, factors.y, 1.0, 0.0, normal, normal);
#ifdef BASE_COLOR_MAP
    surface.base_color *= filtered(u_base_color_map, inputs.base_color, hit, COLOR_TAPS);
#endif
#ifdef METALLIC_ROUGHNESS_MAP
    vec4 finish = filtered(u_metallic_roughness_map, inputs.metallic_roughness, hit, DATA_TAPS);
    surface.roughness *= finish.g;
    surface.metallic *= finish.b;
#ifdef PACKED_OCCLUSION
    surface.occlusion = mix(1.0, finish.r, factors.w);
#endif
#endif
#ifdef NORMAL_MAP
    vec4 bump = filtered(u_normal_map, inputs.normal, hit, DATA_TAPS);
    surface.normal = bumped(tangent_frame(inputs.tangents, hit, normal), bump, factors.z);
#endif
#ifdef OCCLUSION_MAP
    surface.occlusion = mix(1.0, filtered(u_occlusion_map, inputs.occlusion, hit, DATA_TAPS).r, factors.w);
#endif
#ifdef EMISSIVE_MAP
    surface.emissive *= filtered(u_emissive_map, inputs.emissive, hit, COLOR_TAPS).rgb;
#endif
#ifdef GLASS
    surface.transmission = inputs.glass.x;
#endif
#ifdef TRANSMISSION_MAP
    surface.transmission *= filtered(u_transmission_map, inputs.transmission, hit, DATA_TAPS).r;
#endif
    return surface;
}

// The share of a surface that is glass. Metal lets nothing through.
float glass_share(Surface surface) {
#ifdef GLASS
    return surface.transmission * (1.0 - surface.metallic);
#else
    return 0.0;
#endif
}
