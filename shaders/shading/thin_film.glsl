// The Fresnel term under a thin film: Belcour and Barla's model, as KHR_materials_iridescence simplifies it.

#include "gl/vectors.glsl"

// The colour of a fringe, cos(2 pi path / wavelength + phase), for a path in nanometres.
//
// Over frequency the eye's X, Y and Z are each about a Gaussian, and X has a second. So the integral is a damped wave.
vec3 fringe(float path, vec3 phase) {
    const vec4 CENTERS = vec4(1.681e-3, 1.7953e-3, 2.2084e-3, 2.2399e-3);  // in waves a nanometre
    const vec4 VARIANCES = vec4(4.3278e-9, 9.3046e-9, 6.6121e-9, 4.5282e-9);
    const vec4 AREAS = vec4(54856.0, 44201.0, 52481.0, 9747.0) * sqrt(2.0 * PI * VARIANCES) / 10.685;
    const mat3 RGB_FROM_XYZ = mat3(
        3.2404542, -0.969266, 0.0556434, -1.5371385, 1.8760108, -0.2040259, -0.4985314, 0.041556, 1.0572252);
    float turn = 2.0 * PI * min(path, 1e5);
    vec4 waves = AREAS * exp(-VARIANCES * turn * turn) * cos(CENTERS * turn + phase.xyzx);
    return RGB_FROM_XYZ * (waves.xyz + vec3(waves.w, 0.0, 0.0));
}

// `base` is the head-on reflectance in air of what lies under the film. The film's index is at least 1.
vec3 thin_film(float ior, float thickness, vec3 base, float cos_eye) {
    float cos_inside = sqrt(max(1.0 - (1.0 - cos_eye * cos_eye) / (ior * ior), 0.0));
    vec3 root = sqrt(clamp(base, 0.0, 0.9999)), base_ior = (1.0 + root) / (1.0 - root);

    // These are the amplitudes that the film's two sides reflect head on, and then the shares at this angle.
    float upper_amplitude = (ior - 1.0) / (ior + 1.0);
    vec3 lower_amplitude = (base_ior - ior) / (base_ior + ior);
    float upper = mix(upper_amplitude * upper_amplitude, 1.0, schlick_weight(cos_eye)), entering = 1.0 - upper;
    vec3 lower = mix(lower_amplitude * lower_amplitude, vec3(1.0), schlick_weight(cos_inside));

    // Airy's sum over all the bounces has a constant part, and a fringe for each number of bounces between two rays.
    vec3 bounce = clamp(upper * lower, 1e-5, 0.9999), returned = entering * entering * lower / (1.0 - bounce);
    vec3 phase = PI * step(0.0, lower_amplitude);
    float path = 2.0 * ior * thickness * cos_inside;
    vec3 fringes = sqrt(bounce) * fringe(path, phase) + bounce * fringe(2.0 * path, 2.0 * phase);
    return clamp(upper + returned + 2.0 * (returned - entering) * fringes, 0.0, 1.0);
}
