// glTF's metallic-roughness material at a hit (raster/geometry/materials.py). Only the maps that are defined are read.

#include "geometry/maps.glsl"

uniform FloatTable u_materials;
uniform sampler2D u_base_color_map, u_metallic_roughness_map, u_normal_map, u_occlusion_map, u_emissive_map;

#ifdef ANY_MAP
struct Mappings {
    mat2x4 base_color;
    mat2x4 metallic_roughness;
    mat2x4 normal;
    mat2x4 occlusion;
    mat2x4 emissive;
};
UNIFORM_BLOCK(Mappings, mappings, u_mappings);
#endif

// Base colour; emission, and whether it is unlit; metallic, roughness, normal scale and occlusion strength.
mat3x4 material_factors(int material) {
    return mat3x4(fetch(u_materials, 3 * material), fetch(u_materials, 3 * material + 1), fetch(u_materials, 3 * material + 2));
}

#if defined(ONE_MATERIAL) && defined(COMPUTE_STAGE)
mat3x4 only_material = material_factors(0);
#endif

mat3x4 material_at(Hit hit, Offsets offsets) {
#if defined(ONE_MATERIAL) && defined(COMPUTE_STAGE)
    return only_material;
#else
    return material_factors(material_index(hit.triangle, offsets));
#endif
}

struct Surface {
    vec4 base_color;
    vec3 emissive;
    bool unlit;
    float metallic;
    float roughness;
    float occlusion;
    vec3 normal;
};

vec4 read_map(sampler2D map, mat2x4 mapping, Hit hit, Offsets offsets, mat2x3 footprint) {
    return filtered(map, map_corners(mapping, hit.triangle, offsets), hit.barycentric, footprint);
}

// Unfiltered, so that whether a ray is cut does not depend on the image's resolution.
float opacity_at(Hit hit, Offsets offsets) {
    float alpha = material_at(hit, offsets)[0].a * interpolated_color(hit, offsets).a;
#ifdef BASE_COLOR_MAP
    vec2 texcoord = hit.barycentric * map_corners(mappings.base_color, hit.triangle, offsets);
    alpha *= textureLod(u_base_color_map, texcoord, 0.0).a;
#endif
    return alpha;
}

#ifdef NORMAL_MAP
// Tangent, bitangent and normal: the mesh's own where it has them, else those of the triangle's texture coordinates.
mat3 tangent_frame(Hit hit, Offsets offsets, vec3 normal) {
    mat2x3 corners = map_corners(mappings.normal, hit.triangle, offsets);
    vec2 u = corners[0].yz - corners[0].x, v = corners[1].yz - corners[1].x;
    float winding = sign(u.x * v.y - u.y * v.x);
    vec3 tangent = (hit.edge1 * v.y - hit.edge2 * v.x) * winding;
    vec3 up_the_image = (hit.edge1 * u.y - hit.edge2 * u.x) * winding;
    float handedness = sign(dot(cross(normal, unit(tangent)), up_the_image));

    ivec4 given = attribute_texel(offsets.tangents, hit.triangle);
    if (given.w != 0) {
        tangent = hit.placement.linear * interpolated_direction(given.xyz, hit.barycentric);
        handedness = float(given.w) * hit.placement.handedness;
    }
    tangent = unit(tangent - normal * dot(normal, tangent));
    return mat3(tangent, cross(normal, tangent) * handedness, normal);
}
#endif

Surface surface_at(Hit hit, Offsets offsets, mat2x3 footprint) {
    mat3x4 material = material_at(hit, offsets);
    vec4 factors = material[2];
    Surface surface = Surface(
        material[0] * interpolated_color(hit, offsets),
        material[1].rgb, material[1].a != 0.0, factors.x, factors.y, 1.0, interpolated_normal(hit, offsets));
#ifdef BASE_COLOR_MAP
    surface.base_color *= read_map(u_base_color_map, mappings.base_color, hit, offsets, footprint);
#endif
#ifdef METALLIC_ROUGHNESS_MAP
    vec4 finish = read_map(u_metallic_roughness_map, mappings.metallic_roughness, hit, offsets, footprint);
    surface.roughness *= finish.g;
    surface.metallic *= finish.b;
#endif
#ifdef NORMAL_MAP
    vec3 bump = 2.0 * read_map(u_normal_map, mappings.normal, hit, offsets, footprint).xyz - 1.0;
    vec3 bumped = unit(tangent_frame(hit, offsets, surface.normal) * vec3(bump.xy * factors.z, bump.z));
    if (bumped != vec3(0.0)) surface.normal = bumped;
#endif
#ifdef OCCLUSION_MAP
    surface.occlusion = mix(1.0, read_map(u_occlusion_map, mappings.occlusion, hit, offsets, footprint).r, factors.w);
#endif
#ifdef EMISSIVE_MAP
    surface.emissive *= read_map(u_emissive_map, mappings.emissive, hit, offsets, footprint).rgb;
#endif
    return surface;
}
