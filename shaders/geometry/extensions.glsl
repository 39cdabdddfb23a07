// glTF's material extensions at a hit (raster/geometry/extensions.py). Each is read only where its switch is on.

#include "geometry/material.glsl"
#include "geometry/packed_maps.glsl"

const float DIELECTRIC_REFLECTANCE = 0.04;

struct Extensions {
    vec3 attenuation;  // the share of the light that gets through a volume
    vec3 reflectance;  // a dielectric's, head on
    float specular;
    float iridescence;
    float film_ior;
    float film_thickness;  // in nanometres
    vec3 sheen_color;
    float sheen_roughness;
    float clearcoat;
    float clearcoat_roughness;
    vec3 clearcoat_normal;
};

Extensions no_extensions(vec3 normal) {
    return Extensions(vec3(1.0), vec3(DIELECTRIC_REFLECTANCE), 1.0, 0.0, 1.0, 0.0, vec3(0.0), 0.0, 0.0, 0.0, normal);
}

uniform float u_absorption;  // the scene's factor on every volume's

// A slot is a map's place in EXTENSION_MAPS.
#define extension_map(slot, mapping, srgb) packed_map(slot, mapped(mappings.each[mapping], face), hit, srgb)

Extensions extensions_at(Face face, MaterialInputs inputs, Hit hit, vec3 unbumped_normal) {
    Extensions extensions = no_extensions(unbumped_normal);
    int row = inputs.material + int(material_texel(inputs.material, 3).w);

#ifdef VOLUME
    vec3 absorbance = material_texel(row, 0).rgb * u_absorption;
#ifdef THICKNESS_MAP
    absorbance *= extension_map(0, THICKNESS_MAP, false).g;
#endif
    // An instance stretches the thickness too. A ray pays for all of it as it enters, and for none as it leaves.
    float stretch = length(unit_normal(face) * face.instance.transform.linear);
    extensions.attenuation = exp(-absorbance * (dot(face.rough_normal, hit.ray.direction) < 0.0 ? stretch : 0.0));
#endif

#ifdef SPECULAR
    vec4 specular = material_texel(row, 1);
#ifdef SPECULAR_MAP
    specular.a *= extension_map(1, SPECULAR_MAP, false).a;
#endif
#ifdef SPECULAR_COLOR_MAP
    specular.rgb *= extension_map(2, SPECULAR_COLOR_MAP, true).rgb;
#endif
    extensions.reflectance = min(specular.rgb, 1.0);
    extensions.specular = specular.a;
#endif

#ifdef IRIDESCENCE
    vec4 film = material_texel(row, 2);
#ifdef IRIDESCENCE_MAP
    film.x *= extension_map(3, IRIDESCENCE_MAP, false).r;
#endif
#ifdef IRIDESCENCE_THICKNESS_MAP
    film.w = mix(film.z, film.w, extension_map(4, IRIDESCENCE_THICKNESS_MAP, false).g);
#endif
    extensions.iridescence = film.x;
    extensions.film_ior = film.y;
    extensions.film_thickness = film.w;
#endif

#ifdef SHEEN
    vec4 sheen = material_texel(row, 3);
#ifdef SHEEN_COLOR_MAP
    sheen.rgb *= extension_map(5, SHEEN_COLOR_MAP, true).rgb;
#endif
#ifdef SHEEN_ROUGHNESS_MAP
    sheen.a *= extension_map(6, SHEEN_ROUGHNESS_MAP, false).a;
#endif
    extensions.sheen_color = sheen.rgb;
    extensions.sheen_roughness = sheen.a;
#endif

#ifdef CLEARCOAT
    vec4 coat = material_texel(row, 4);
#ifdef CLEARCOAT_MAP
    coat.x *= extension_map(7, CLEARCOAT_MAP, false).r;
#endif
#ifdef CLEARCOAT_ROUGHNESS_MAP
    coat.y *= extension_map(8, CLEARCOAT_ROUGHNESS_MAP, false).g;
#endif
#ifdef CLEARCOAT_NORMAL_MAP
    Tangents tangents = tangents_of(face, mapped(mappings.each[CLEARCOAT_NORMAL_MAP], face).corners);
    mat3 frame = tangent_frame(tangents, hit, unbumped_normal);
    extensions.clearcoat_normal = bumped(frame, extension_map(9, CLEARCOAT_NORMAL_MAP, false), coat.z);
#endif
    extensions.clearcoat = coat.x;
    extensions.clearcoat_roughness = coat.y;
#endif
    return extensions;
}
