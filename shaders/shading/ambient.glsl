// The environment's light on a surface. Each lobe of the BRDF takes one blurred look-up.

#include "shading/brdf.glsl"
#include "shading/environment.glsl"

// How one sample sees the environment.
struct Surroundings {
    Blur blur;     // of the base layer's reflection
    float spread;  // the angle between its mirrored ray and its neighbours'
    // The share of each lobe's light that is not shadowed, as far as this pass can tell.
    vec3 matt;
    float gloss;
    float coat;
};

#ifdef ENVIRONMENT_SHADOWS
uniform sampler2D u_unshadowed;  // as unshadowed.frag writes it
#endif

Surroundings surroundings_at(ivec2 texel, Blur blur, float spread) {
#ifdef ENVIRONMENT_SHADOWS
    vec4 open = texelFetch(u_unshadowed, texel, 0);
    return Surroundings(blur, spread, open.rgb, mod(open.w, 4.0), floor(open.w / 4.0));
#else
    return Surroundings(blur, spread, vec3(1.0), 1.0, 1.0);
#endif
}

// The angle between a pixel's mirrored ray and its neighbours'.
float mirror_spread(Face face, MaterialInputs inputs, Hit hit, Sample here) {
    mat2x3 turns = inputs.normals * hit.footprint;
    vec3 normal = inputs.normals * hit.barycentric;
    float turn = sqrt(max(dot(turns[0], turns[0]), dot(turns[1], turns[1])) / max(dot(normal, normal), 1e-20));
    // At a silhouette the normal turns fast along one axis alone. A round blur that wide would draw a bright outline.
    turn *= min(2.0 * abs(dot(unit_normal(face), normalize(hit.ray.direction))), 1.0);
    return min(2.0 * turn * hit.least_width + ray_spread(here) * float(viewport.subdivision), PI);
}

// A rough surface gains less at grazing angles. Its facets mask one another, and what a dielectric's lose goes into the
// surface. Under a preset, a metal's lose nothing.
Fresnel ambient_fresnel(Surface surface, Extensions extensions, Coatings coatings, float alpha, float cos_eye) {
    float gloss = 1.0 - surface.roughness, grazing = schlick_weight(saturate(cos_eye)) * gloss * gloss;
#ifdef PANORAMA
    Fresnel fresnel = fresnel_of(surface, extensions, coatings, grazing, 1.0);
    float albedo = ggx_albedo(alpha, saturate(cos_eye));
    return Fresnel(fresnel.dielectric * albedo, fresnel.metal * albedo);
#else
    return fresnel_of(surface, extensions, coatings, grazing, 1.0 - 0.7 * alpha);
#endif
}

vec3 ambient_light(Surface surface, Extensions extensions, Coatings coatings, Surroundings around, vec3 to_eye) {
    vec3 mirrored = environment_gloss(surface.normal, to_eye, around.blur, around.spread);
    vec3 matt = environment_diffuse(surface.normal) * around.matt;
    Fresnel fresnel = ambient_fresnel(surface, extensions, coatings, around.blur.alpha, dot(surface.normal, to_eye));
    vec3 light = base_layer(surface, fresnel, diffuse_color(surface) * matt, mirrored * around.gloss);
#ifdef SHEEN
    light = light * under_sheen(extensions, coatings.sheen) + extensions.sheen_color * coatings.sheen * matt;
#endif
#ifdef CLEARCOAT
    Blur blur = blur_of(ggx_alpha(extensions.clearcoat_roughness));
    vec3 coat = environment_gloss(extensions.clearcoat_normal, to_eye, blur, around.spread);
    light = light * (1.0 - coatings.clearcoat) + coatings.clearcoat * coat * around.coat;
#endif
    return light * surface.occlusion;
}

// The share of what lies behind glass that its reflections leave.
float unreflected(Surface surface, Extensions extensions, float alpha, vec3 to_eye) {
    Coatings coatings = coatings_of(surface, extensions, to_eye);
    Fresnel fresnel = ambient_fresnel(surface, extensions, coatings, alpha, abs(dot(surface.normal, to_eye)));
    return (1.0 - largest(fresnel.dielectric)) * under_sheen(extensions, coatings.sheen) * (1.0 - coatings.clearcoat);
}

// Turns the normals to the side that is seen, even where a file's normals disagree with its winding.
void face_the_eye(inout Surface surface, inout Extensions extensions, inout vec3 face_normal, vec3 to_eye) {
    face_normal = dot(face_normal, to_eye) < 0.0 ? -face_normal : face_normal;
    // A normal map has no say in that, since it may tilt a normal past the face's plane.
    if (dot(surface.unbumped_normal, face_normal) < 0.0) {
        surface.normal = -surface.normal;
        surface.unbumped_normal = -surface.unbumped_normal;
        extensions.clearcoat_normal = -extensions.clearcoat_normal;
    }
}
