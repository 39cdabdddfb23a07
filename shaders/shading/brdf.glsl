// glTF's BRDF. From the top down its layers are a clearcoat, sheen, a thin film, and a dielectric or a metal.

#include "geometry/extensions.glsl"
#include "shading/sheen.glsl"
#include "shading/thin_film.glsl"

// Smooth surfaces are kept a little rough, or a point of light would have no highlight at all.
float ggx_alpha(float roughness) {
    return max(roughness * roughness, 0.002);
}

// What glass lets through is not diffused.
vec3 diffuse_color(Surface surface) {
    return surface.base_color.rgb * (1.0 - surface.transmission);
}

float ggx_distribution(vec3 normal, vec3 halfway, float alpha2) {
    float cos_half = saturate(dot(normal, halfway));
    vec3 off_normal = cross(normal, halfway);  // its square is 1 - cos^2, without the cancellation
    float peak = dot(off_normal, off_normal) + alpha2 * cos_half * cos_half;
    return cos_half > 0.0 ? alpha2 / (PI * peak * peak) : 0.0;
}

// The specular BRDF without its Fresnel term.
float ggx_lobe(vec3 normal, float roughness, vec3 to_eye, vec3 to_light, vec3 halfway) {
    float alpha2 = ggx_alpha(roughness) * ggx_alpha(roughness);
    vec2 cosines = vec2(saturate(dot(normal, to_light)), abs(dot(normal, to_eye)));
    vec2 masking = cosines + sqrt(alpha2 + (1.0 - alpha2) * cosines * cosines);
    return ggx_distribution(normal, halfway, alpha2) / (masking.x * masking.y);
}

// What the upper layers do to a ray from the eye, whichever light it goes on to.
struct Coatings {
    float clearcoat;    // the share that it reflects
    float sheen;        // the share that white sheen would reflect
    vec3 film_on_dielectric;
    vec3 film_on_metal;
};

Coatings coatings_of(Surface surface, Extensions extensions, vec3 to_eye) {
    Coatings coatings = Coatings(0.0, 0.0, vec3(0.0), vec3(0.0));
    float cos_eye = saturate(abs(dot(surface.normal, to_eye)));
#ifdef CLEARCOAT
    float grazing = schlick_weight(saturate(abs(dot(extensions.clearcoat_normal, to_eye))));
    coatings.clearcoat = extensions.clearcoat * mix(DIELECTRIC_REFLECTANCE, 1.0, grazing);
#endif
#ifdef SHEEN
    coatings.sheen = sheen_albedo(extensions.sheen_roughness, cos_eye);
#endif
#ifdef IRIDESCENCE
    float ior = extensions.film_ior, thickness = extensions.film_thickness;
    coatings.film_on_dielectric = thin_film(ior, thickness, extensions.reflectance * extensions.specular, cos_eye);
    coatings.film_on_metal = thin_film(ior, thickness, surface.base_color.rgb, cos_eye);
#endif
    return coatings;
}

// The share that gets through sheen of some albedo.
float under_sheen(Extensions extensions, float albedo) {
    return 1.0 - largest(extensions.sheen_color) * albedo;
}

struct Fresnel {
    vec3 dielectric;
    vec3 metal;
};

// `grazing` is Schlick's weight, and `kept` a factor on what a dielectric reflects head on.
Fresnel fresnel_of(Surface surface, Extensions extensions, Coatings coatings, float grazing, float kept) {
    Fresnel fresnel = Fresnel(
        mix(extensions.reflectance * kept, vec3(1.0), grazing) * extensions.specular,
        mix(surface.base_color.rgb, vec3(1.0), grazing));
#ifdef IRIDESCENCE
    fresnel.dielectric = mix(fresnel.dielectric, coatings.film_on_dielectric * kept, extensions.iridescence);
    fresnel.metal = mix(fresnel.metal, coatings.film_on_metal, extensions.iridescence);
#endif
    return fresnel;
}

// The light of the dielectric and the metal, from what they would send if they only diffused or only mirrored.
vec3 base_layer(Surface surface, Fresnel fresnel, vec3 diffused, vec3 mirrored) {
    // A coloured reflection takes as much from every band beneath it, which would otherwise show its opposite.
    float most = largest(fresnel.dielectric);
    vec3 dielectric = mix(diffused, mirrored, most);
#if defined(SPECULAR) || defined(IRIDESCENCE)
    dielectric = max(dielectric - mirrored * (most - fresnel.dielectric), 0.0);
#endif
    return mix(dielectric, mirrored * fresnel.metal, surface.metallic);
}

// The BRDF times the cosine.
vec3 reflected(Surface surface, Extensions extensions, Coatings coatings, vec3 to_eye, vec3 to_light) {
    vec3 halfway = nearly_unit(to_eye + to_light);
    float cos_light = saturate(dot(surface.normal, to_light));
    float specular = ggx_lobe(surface.normal, surface.roughness, to_eye, to_light, halfway);
    Fresnel fresnel = fresnel_of(surface, extensions, coatings, schlick_weight(saturate(dot(to_eye, halfway))), 1.0);
    vec3 brdf = base_layer(surface, fresnel, diffuse_color(surface) * (1.0 / PI), vec3(specular));
#ifdef SHEEN
    float roughness = extensions.sheen_roughness;
    brdf *= under_sheen(extensions, max(coatings.sheen, sheen_albedo(roughness, cos_light)));
    brdf += extensions.sheen_color * sheen_lobe(surface.normal, roughness, to_eye, to_light, halfway);
#endif
    vec3 light = brdf * cos_light;
#ifdef CLEARCOAT
    vec3 normal = extensions.clearcoat_normal;
    float coat = ggx_lobe(normal, extensions.clearcoat_roughness, to_eye, to_light, halfway);
    light = light * (1.0 - coatings.clearcoat) + coatings.clearcoat * coat * saturate(dot(normal, to_light));
#endif
    return light;
}
