// The light that a surface sends to the eye: glTF's BRDF under punctual lights and the environment.

#include "shading/environment.glsl"
#include "geometry/material.glsl"
#include "shading/shadows.glsl"

const float DIELECTRIC_REFLECTANCE = 0.04;

float schlick_weight(float cosine) {
    float rest = 1.0 - cosine, squared = rest * rest;
    return squared * squared * rest;
}

// Smooth surfaces are kept a little rough, or a point of light would have no highlight at all.
float ggx_alpha(float roughness) {
    return max(roughness * roughness, 0.002);
}

// What glass lets through is not diffused.
vec3 diffuse_color(Surface surface) {
    return surface.base_color.rgb * (1.0 - surface.transmission);
}

// The BRDF times the cosine.
vec3 reflected(Surface surface, vec3 to_eye, vec3 to_light) {
    vec3 halfway = nearly_unit(to_eye + to_light);
    float cos_light = saturate(dot(surface.normal, to_light)), cos_eye = abs(dot(surface.normal, to_eye));
    float cos_half = saturate(dot(surface.normal, halfway));
    vec3 off_normal = cross(surface.normal, halfway);  // its square is 1 - cos^2, without the cancellation

    float alpha2 = ggx_alpha(surface.roughness) * ggx_alpha(surface.roughness);
    float peak = dot(off_normal, off_normal) + alpha2 * cos_half * cos_half;
    float distribution = cos_half > 0.0 ? alpha2 / (PI * peak * peak) : 0.0;
    vec2 cosines = vec2(cos_light, cos_eye);
    vec2 masking = cosines + sqrt(alpha2 + (1.0 - alpha2) * cosines * cosines);
    float specular = distribution / (masking.x * masking.y);

    float grazing = schlick_weight(saturate(dot(to_eye, halfway)));
    vec3 color = surface.base_color.rgb;
    float fresnel = mix(DIELECTRIC_REFLECTANCE, 1.0, grazing);
    vec3 dielectric = mix(diffuse_color(surface) * (1.0 / PI), vec3(specular), fresnel);
    vec3 metal = specular * mix(color, vec3(1.0), grazing);
    return mix(dielectric, metal, surface.metallic) * cos_light;
}

// A rough surface gains less at grazing angles.
float ambient_grazing(Surface surface, float cos_eye) {
    float gloss = 1.0 - surface.roughness;
    return schlick_weight(saturate(cos_eye)) * gloss * gloss;
}

// The facets of a rough dielectric mask one another, and what they lose goes into the surface.
float ambient_reflectance(float alpha, float grazing) {
    return mix(DIELECTRIC_REFLECTANCE * (1.0 - 0.7 * alpha), 1.0, grazing);
}

vec3 ambient_light(Surface surface, Blur blur, vec3 to_eye) {
    float alpha = blur.alpha;
    // A rough surface reflects from nearer its normal.
    vec3 mirrored = nearly_unit(mix(reflect(-to_eye, surface.normal), surface.normal, alpha * alpha));
    vec3 sheen = environment_radiance(mirrored, blur);
    float grazing = ambient_grazing(surface, dot(surface.normal, to_eye));

    vec3 diffused = diffuse_color(surface) * environment_diffuse(surface.normal);
    vec3 dielectric = mix(diffused, sheen, ambient_reflectance(alpha, grazing));
    vec3 metal = sheen * mix(surface.base_color.rgb, vec3(1.0), grazing);
    return mix(dielectric, metal, surface.metallic) * surface.occlusion;
}

#ifdef LIGHTS
struct Lights {
    vec4 places[16];   // a position, or with w = 0 the direction to the light
    vec4 colors[16];   // times intensity; w is 1 / range
    vec4 cones[16];    // a plane whose value at the direction to the light is the cone's falloff
    ivec2 shadows[16]; // its first shadow map, and how many it has
};
#if LIGHTS == 1
UNIFORM_BLOCK(Lights, lights, u_lights);
#else
// This block is not copied as the others are, since a loop indexes it.
layout(std140) uniform u_lights { Lights lights; };
#endif

#ifdef STACKED
// Positions are relative to the eye, so each view has its own.
#define light_place(light) view_row(light)
#else
#define light_place(light) lights.places[light]
#endif

vec3 direct_light(Surface surface, vec3 position, vec3 face_normal, vec3 to_eye) {
    vec3 radiance = vec3(0.0), in_maps = position, normal_in_maps = face_normal;
#ifdef MOVING_INSTANCES
    // Shadow maps show mid-shutter. A point is looked up where it is then, so that its instance does not shadow it.
    in_maps = resting_from_eye * vec4(position, 1.0);
    normal_in_maps = unit(mat3(resting_from_eye) * face_normal);
#endif
#ifdef FREE_RAYS
    // The lights are placed from the view's eye, and not from this ray's origin.
    position += own_ray.coarse_origin + own_ray.fine_origin;
    in_maps += own_ray.coarse_origin + own_ray.fine_origin;
#endif
    for (int light = 0; light < LIGHTS; light++) {
        vec4 place = light_place(light);
        vec3 offset = place.xyz - place.w * position;
        float distance2 = max(dot(offset, offset), 1e-30);
        vec3 to_light = offset * inversesqrt(distance2);
        float range2 = distance2 * lights.colors[light].w * lights.colors[light].w;
        float cone = saturate(dot(lights.cones[light], vec4(to_light, 1.0)));
        float arriving = saturate(1.0 - range2 * range2) / distance2 * cone * cone;

        ivec2 maps = lights.shadows[light];
        arriving *= shadow_factor(maps.x, maps.y, in_maps, normal_in_maps, to_light);
        radiance += lights.colors[light].rgb * arriving * reflected(surface, to_eye, to_light);
    }
    return radiance;
}
#endif

vec3 lit_radiance(Surface surface, Blur blur, vec3 position, vec3 face_normal, vec3 to_eye) {
    face_normal = dot(face_normal, to_eye) < 0.0 ? -face_normal : face_normal;
    // Light the side that is seen, even where a file's normals disagree with its winding.
    // A normal map has no say in that, since it may tilt a normal past the face's plane.
    if (dot(surface.unbumped_normal, face_normal) < 0.0) surface.normal = -surface.normal;

    vec3 radiance = surface.emissive + ambient_light(surface, blur, to_eye);
#ifdef LIGHTS
    radiance += direct_light(surface, position, face_normal, to_eye);
#endif
    return radiance;
}
