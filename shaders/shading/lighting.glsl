// The light that a surface sends to the eye: glTF's BRDF under punctual lights and the environment.

#include "shading/ambient.glsl"
#include "shading/shadows.glsl"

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

vec3 direct_light(Surface surface, Extensions extensions, Coatings coatings, vec3 position, vec3 face_normal, vec3 to_eye) {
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
        radiance += lights.colors[light].rgb * arriving * reflected(surface, extensions, coatings, to_eye, to_light);
    }
    return radiance;
}
#endif

vec3 lit_radiance(
    Surface surface, Extensions extensions, Surroundings around, vec3 position, vec3 face_normal, vec3 to_eye
) {
    face_the_eye(surface, extensions, face_normal, to_eye);
    Coatings coatings = coatings_of(surface, extensions, to_eye);
    vec3 radiance = surface.emissive * (1.0 - coatings.clearcoat);
    radiance += ambient_light(surface, extensions, coatings, around, to_eye);
#ifdef LIGHTS
    radiance += direct_light(surface, extensions, coatings, position, face_normal, to_eye);
#endif
    return radiance;
}
