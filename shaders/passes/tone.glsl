// From linear light to a display's range.

#include "gl/vectors.glsl"

vec3 tone_mapped(vec3 light) {
#if defined(TONE_NEUTRAL)
    // Colours keep their value up to the knee. Past it the brightest channel eases towards 1, and the rest follow it to white.
    const float KNEE = 0.7, ROOM = 1.0 - KNEE;
    float peak = max(largest(light), KNEE);
    float eased = 1.0 - ROOM * ROOM / (peak - KNEE + ROOM);
    float excess = 0.15 * (peak - eased);
    return mix(light * (eased / peak), vec3(eased), excess / (1.0 + excess));
#elif defined(TONE_FILMIC)
    // An S-curve in log exposure, like a print's, that keeps middle grey.
    const float CONTRAST = 1.5, GREY = 0.18;
    vec3 response = pow(clamp(light / GREY, 1e-12, 1e12), vec3(CONTRAST));
    return response / (response + (1.0 - GREY) / GREY);
#elif defined(TONE_REINHARD)
    return light / (1.0 + light);
#else
    return min(light, 1.0);
#endif
}
