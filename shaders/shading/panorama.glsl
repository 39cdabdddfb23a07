// A panorama's light on surfaces (raster/shading/environment/prefiltering.py).

uniform sampler2D u_prefiltered;  // from the roughest level to the sharpest, and then the irradiance

// The brightest patches, which the rougher levels leave out (raster/shading/environment/key_lights.py).
struct KeyLights {
    mat4x3 directions;  // in eye space
    mat4x3 irradiances;
    vec4 variances;
    vec4 first_levels;
};
UNIFORM_BLOCK(KeyLights, key_lights, u_key_lights);

const float SHARPEST_LEVEL = 14.0;
const int IRRADIANCE_LEVEL = 15;

struct Blur {
    float alpha;
};

Blur blur_of(float alpha) {
    return Blur(alpha);
}

vec3 prefiltered(int level, vec2 place) {
    vec4 box = texelFetch(u_prefiltered, ivec2(level, 0), 0);
    return textureLod(u_prefiltered, (box.xy + place * box.zw) / vec2(textureSize(u_prefiltered, 0)), 0.0).rgb;
}

vec3 environment_radiance(vec3 direction) {
    return prefiltered(int(SHARPEST_LEVEL), place_of(environment.from_eye * direction)) * environment.intensity;
}

// The share of an even sky that a white metal reflects. This fit is within 7%, and mostly within 2%.
float ggx_albedo(float alpha, float cos_eye) {
    return 1.0 / (1.0 + alpha * max(0.923 - 1.173 * cos_eye + alpha * (2.848 * cos_eye - 0.356), 0.0));
}

// GGX's lobe towards each key light. `widening` adds to alpha squared in the lobe's core, and leaves its tail alone.
vec4 key_lobes(vec3 normal, vec3 to_eye, float alpha2, vec4 widening) {
    float cos_eye = abs(dot(normal, to_eye));
    vec4 cos_light = max(normal * key_lights.directions, 0.0), core = min(alpha2 + widening, 1.0);
    vec4 along = cos_light + dot(normal, to_eye);
    // These are squares of the sum of the two directions: of its length, and of its part along the normal.
    vec4 length2 = 2.0 + 2.0 * (to_eye * key_lights.directions), along2 = along * along;
    vec4 peak = max(length2 - along2, 1e-7) + core * along2;
    vec4 masking = cos_light + sqrt(alpha2 + (1.0 - alpha2) * cos_light * cos_light);
    vec4 distribution = (alpha2 * peak + 2.0 * (core - alpha2) * core * length2) * length2 * length2;
    float masking_eye = cos_eye + sqrt(alpha2 + (1.0 - alpha2) * cos_eye * cos_eye);
    return distribution * cos_light / (peak * peak * peak * masking * (PI * masking_eye));
}

vec3 environment_gloss(vec3 normal, vec3 to_eye, Blur blur, float spread) {
    // Without the spread, a sun in a curved mirror would fall between some samples and blaze in others.
    float alpha2 = blur.alpha * blur.alpha, widening = 0.25 * spread * spread;
    // There are two levels to each halving of alpha down to 1/32, and then one.
    float halvings = -0.5 * log2(alpha2 + widening);
    float level = clamp(min(2.0 * halvings, halvings + 5.0), 0.0, SHARPEST_LEVEL);
    float rougher = min(floor(level), SHARPEST_LEVEL - 1.0);
    vec2 place = place_of(environment.from_eye * lobe_axis(normal, blur.alpha, to_eye));
    vec3 radiance = mix(prefiltered(int(rougher), place), prefiltered(int(rougher) + 1, place), level - rougher);

    vec4 left_out = clamp(key_lights.first_levels - level, 0.0, 1.0);
    vec4 lobes = left_out * key_lobes(normal, to_eye, alpha2, widening + key_lights.variances);
    radiance += key_lights.irradiances * lobes * (1.0 / ggx_albedo(blur.alpha, saturate(dot(normal, to_eye))));
    return radiance * environment.intensity;
}

vec3 environment_diffuse(vec3 normal) {
    return prefiltered(IRRADIANCE_LEVEL, place_of(environment.from_eye * normal)) * environment.intensity;
}
