// From linear light to a display's range.

#include "gl/vectors.glsl"

vec3 tone_mapped(vec3 light) {
#if defined(TONE_NEUTRAL)
    // Colours keep their value up to the knee. Past it the brightest channel eases towards 1,
    // and the rest follow it to white.
    const float KNEE = 0.7, ROOM = 1.0 - KNEE;
    float peak = clamp(largest_size(light), KNEE, 1e15);
    float past = peak - KNEE + ROOM, eased = 1.0 - ROOM * ROOM / past;
    // It is written so that no division waits for another.
    float kept = past / (past + 0.15 * (peak - KNEE) * (peak - KNEE));
    return eased * (light * (kept / peak) + (1.0 - kept));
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
