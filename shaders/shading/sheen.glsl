// The sheen of cloth: Estevez and Kulla's "Charlie" lobe, as KHR_materials_sheen has it.

#include "gl/vectors.glsl"

// The lobe of a smoother sheen is too narrow for a float32.
const float LEAST_SHEEN_ROUGHNESS = 0.07;

// Their fit to the logarithm of Smith's lambda, for a cosine of up to a half.
float sheen_fit(float cosine, float alpha) {
    float smoothness = (1.0 - alpha) * (1.0 - alpha);
    vec3 curve = mix(vec3(21.5473, 3.82987, 0.19823), vec3(25.3245, 3.32435, 0.16801), smoothness);
    vec2 line = mix(vec2(-1.9776, -4.32054), vec2(-1.27393, -4.85967), smoothness);
    return curve.x / (1.0 + curve.y * pow(max(cosine, 1e-9), curve.z)) + line.x * cosine + line.y;
}

float sheen_lambda(float cosine, float alpha) {
    float fit = sheen_fit(min(cosine, 1.0 - cosine), alpha);
    return exp(cosine < 0.5 ? fit : 2.0 * sheen_fit(0.5, alpha) - fit);
}

float sheen_lobe(vec3 normal, float roughness, vec3 to_eye, vec3 to_light, vec3 halfway) {
    roughness = max(roughness, LEAST_SHEEN_ROUGHNESS);
    float alpha = roughness * roughness, cos_half = dot(normal, halfway);
    float cos_eye = saturate(abs(dot(normal, to_eye))), cos_light = saturate(dot(normal, to_light));
    float distribution = (2.0 + 1.0 / alpha) * pow(max(1.0 - cos_half * cos_half, 1e-9), 0.5 / alpha) * (0.5 / PI);
    float masking = 1.0 + sheen_lambda(cos_eye, alpha) + sheen_lambda(cos_light, alpha);
    return distribution / (masking * max(4.0 * cos_eye * cos_light, 1e-9));
}

// The lobe's integral over the hemisphere, but at most 1. Its logarithm is fitted by a bicubic, to within 0.06.
float sheen_albedo(float roughness, float cosine) {
    const mat4 FIT = mat4(
        0.438, -0.741, -0.323, -0.814,
        -7.77, -19.993, 18.063, 18.289,
        29.091, 5.853, 72.976, -261.12,
        -24.83, -31.388, -230.6, 441.494);
    float x = cosine, y = 0.1 / (0.1 + max(roughness, LEAST_SHEEN_ROUGHNESS));
    return exp(min(dot(vec4(1.0, x, x * x, x * x * x), FIT * vec4(1.0, y, y * y, y * y * y)), 0.0));
}
