// glTF's metallic-roughness material at a hit (raster/geometry/materials.py). Only the maps that are defined are read.

#include "geometry/maps.glsl"

uniform FloatTable u_materials;
uniform sampler2D u_base_color_map, u_metallic_roughness_map, u_normal_map, u_occlusion_map, u_emissive_map;
uniform sampler2D u_transmission_map;

#ifdef ANY_MAP
struct Mappings {
    mat2x4 base_color;
    mat2x4 metallic_roughness;
    mat2x4 normal;
    mat2x4 occlusion;
    mat2x4 emissive;
    mat2x4 transmission;
};
UNIFORM_BLOCK(Mappings, mappings, u_mappings);
#endif

// Base colour; emission, and whether it is unlit; metallic, roughness, normal scale and occlusion strength.
mat3x4 material_factors(int material) {
    int at = 4 * material;
    return mat3x4(fetch(u_materials, at), fetch(u_materials, at + 1), fetch(u_materials, at + 2));
}

// Transmission, the cutoff of a mask, and whether alpha blends.
vec3 glass_factors(int material) {
    return fetch(u_materials, 4 * material + 3).xyz;
}

#if defined(ONE_MATERIAL) && defined(COMPUTE_STAGE)
#define KNOWS_MATERIAL
mat3x4 known_factors = material_factors(0);
#endif

// A normal map's tangents on one triangle: the mesh's own where it has them, else those of the texture coordinates.
struct Tangents {
    mat3 corners;
    float handedness;   // 0 if it follows from up_the_image
    vec3 up_the_image;
};

// What is the same for every ray that hits a triangle. Members whose map is not defined go unused.
struct Paint {
    mat3x4 factors;
    vec3 glass;
    mat3 normals;  // in eye space, and roughly of unit length
    mat4x3 colors;
    Mapped base_color, metallic_roughness, normal, occlusion, emissive, transmission;
    Tangents tangents;
};

Tangents tangents_of(Face face, Offsets offsets, mat2x3 corners) {
    vec2 u = corners[0].yz - corners[0].x, v = corners[1].yz - corners[1].x;
    mat2x3 edges = mat2x3(face.triangle.edge1, face.triangle.edge2) * sign(u.x * v.y - u.y * v.x);
    vec3 tangent = unit(edges * vec2(v.y, -v.x));

    ivec4 given = attribute_texel(offsets.tangents, face.address);
    mat3 tangents = given.w != 0
        ? face.placement.linear * corner_directions(given.xyz)
        : mat3(tangent, tangent, tangent);
    return Tangents(tangents, float(given.w) * face.placement.handedness, edges * vec2(u.y, -u.x));
}

Paint paint_of(Face face) {
    Offsets offsets = offsets_at(face.instance);
    ivec4 texel = normals_and_material(face, offsets);
    Paint paint;
#ifdef KNOWS_MATERIAL
    paint.factors = known_factors;
#else
    paint.factors = material_factors(offsets.first_material + texel.w);
#endif
#ifdef GLASS
    paint.glass = glass_factors(offsets.first_material + texel.w);
#endif
    paint.normals = normal_matrix(face.placement) * corner_directions(texel.xyz);
    paint.colors = corner_colors(face, offsets);
#ifdef BASE_COLOR_MAP
    paint.base_color = mapped(u_base_color_map, mappings.base_color, face, offsets);
#endif
#ifdef METALLIC_ROUGHNESS_MAP
    paint.metallic_roughness = mapped(u_metallic_roughness_map, mappings.metallic_roughness, face, offsets);
#endif
#ifdef NORMAL_MAP
    paint.normal = mapped(u_normal_map, mappings.normal, face, offsets);
    paint.tangents = tangents_of(face, offsets, paint.normal.corners);
#endif
#ifdef OCCLUSION_MAP
    paint.occlusion = mapped(u_occlusion_map, mappings.occlusion, face, offsets);
#endif
#ifdef EMISSIVE_MAP
    paint.emissive = mapped(u_emissive_map, mappings.emissive, face, offsets);
#endif
#ifdef TRANSMISSION_MAP
    paint.transmission = mapped(u_transmission_map, mappings.transmission, face, offsets);
#endif
    return paint;
}

vec4 untextured_color(Paint paint, Hit hit) {
#ifdef MESH_COLORS
    return paint.factors[0] * (hit.barycentric * paint.colors);
#else
    return paint.factors[0];
#endif
}

// Unfiltered, so that whether a ray is cut does not depend on the image's resolution.
float opacity_at(Paint paint, Hit hit) {
    float alpha = untextured_color(paint, hit).a;
#ifdef BASE_COLOR_MAP
    alpha *= textureLod(u_base_color_map, hit.barycentric * paint.base_color.corners, 0.0).a;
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

Surface surface_at(Face face, Paint paint, Hit hit) {
    vec4 factors = paint.factors[2];
    vec3 normal = paint.normals * hit.weights;
    float length2 = dot(normal, normal);
    normal = length2 > 1e-30 ? normal * inversesqrt(length2) : face.normal;
    Surface surface = Surface(
        untextured_color(paint, hit), paint.factors[1].rgb, paint.factors[1].a != 0.0, factors.x, factors.y, 1.0, 0.0,
        normal, normal);
#ifdef BASE_COLOR_MAP
    surface.base_color *= filtered(u_base_color_map, paint.base_color, hit);
#endif
#ifdef METALLIC_ROUGHNESS_MAP
    vec4 finish = filtered(u_metallic_roughness_map, paint.metallic_roughness, hit);
    surface.roughness *= finish.g;
    surface.metallic *= finish.b;
#endif
#ifdef NORMAL_MAP
    vec3 bump = 2.0 * filtered(u_normal_map, paint.normal, hit).xyz - 1.0;
    vec3 bumped = unit(tangent_frame(paint.tangents, hit, surface.normal) * vec3(bump.xy * factors.z, bump.z));
    if (bumped != vec3(0.0)) surface.normal = bumped;
#endif
#ifdef OCCLUSION_MAP
    surface.occlusion = mix(1.0, filtered(u_occlusion_map, paint.occlusion, hit).r, factors.w);
#endif
#ifdef EMISSIVE_MAP
    surface.emissive *= filtered(u_emissive_map, paint.emissive, hit).rgb;
#endif
#ifdef GLASS
    surface.transmission = paint.glass.x;
#endif
#ifdef TRANSMISSION_MAP
    surface.transmission *= filtered(u_transmission_map, paint.transmission, hit).r;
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
