// The light along each sample's ray, from one layer of hits. It never asks which camera it was.

#include "shading/light_out.glsl"
#include "shading/lighting.glsl"
#include "shading/signature.glsl"

struct PrimitiveData {
    Face face;
    MaterialInputs inputs;
    Blur blur;
};

Blur blur_for(mat3x4 factors) {
    return blur_of(ggx_alpha(factors[2].y));
}

#ifdef KNOWS_MATERIAL
Blur known_blur = blur_for(known_factors);
#endif

PrimitiveData each_primitive(Located triangle, Instance instance) {
    Face face = face_at(triangle.address, instance);
    MaterialInputs inputs = material_inputs_of(face);
#ifdef KNOWS_MATERIAL
    return PrimitiveData(face, inputs, known_blur);
#else
    return PrimitiveData(face, inputs, blur_for(inputs.factors));
#endif
}

// The light of `count` samples around a position, added up.
void each_sample(PrimitiveData primitive, ivec2 texel, vec2 position, float count) {
    Sample here = sample_at(position);
    Hit hit = hit_on(primitive.face, here);
    // The samples cover only a part of their pixel, but must not look sharper than the pixels around it.
    hit.footprint *= sqrt(count);
    hit.least_width = float(viewport.subdivision) * inversesqrt(count);
    Surface surface = surface_at(primitive.face, primitive.inputs, hit);
    Extensions extensions = extensions_at(primitive.face, primitive.inputs, hit, surface.unbumped_normal);
#if defined(FILM) && defined(SIGNATURE)
    signature = signature_of(primitive.inputs, hit, surface.unbumped_normal);
#endif

    vec4 light = vec4(surface.base_color.rgb * (1.0 - glass_share(surface)), 1.0);
    vec3 passed = surface.base_color.rgb * glass_share(surface) * extensions.attenuation;  // of what is behind
#ifdef LIT
#ifdef METALLIC_ROUGHNESS_MAP
    primitive.blur = blur_of(ggx_alpha(surface.roughness));
#endif
    vec3 point = hit_position(primitive.face, hit), to_eye = -normalize(hit.ray.direction);
#ifdef SHADOWS
    vec3 face_normal = unit_normal(primitive.face);
#else
    vec3 face_normal = primitive.face.rough_normal;  // only its side matters
#endif
    float spread = mirror_spread(primitive.face, primitive.inputs, hit, here);
    Surroundings around = surroundings_at(texel, primitive.blur, spread);
    vec3 lit = min(lit_radiance(surface, extensions, around, point, face_normal, to_eye), HUGE);
    passed *= surface.unlit ? 1.0 : unreflected(surface, extensions, primitive.blur.alpha, to_eye);
#ifdef UNLIT_SHARE
    light.rgb = surface.unlit ? light.rgb : lit;
#else
    light.rgb = lit;
#endif
#endif

    vec3 tint = vec3(0.0);
#if defined(BLENDED) && defined(GLASS)
    // Glass is among the blended layers whatever its alpha mode, so a mask is applied here.
    vec3 glass = primitive.inputs.glass;
    float coverage = glass.z != 0.0 ? saturate(surface.base_color.a) : step(glass.y, opacity_at(primitive.inputs, hit));
    light = vec4(light.rgb, 1.0 - smallest(passed)) * coverage;
    tint = (passed - smallest(passed)) * coverage;
#elif defined(BLENDED)
    light *= saturate(surface.base_color.a);
#endif
    light *= count;
    put_light(texel, light, surface.unlit ? light.rgb : vec3(0.0), tint * count);
}
