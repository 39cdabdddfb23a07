// The built-in environments: a vertical gradient and three soft lamps, both simple enough to blur in closed form.

#include "gl/stages.glsl"
#include "gl/vectors.glsl"

struct Lamp {
    vec3 direction;
    float sharpness;  // of a spherical Gaussian
    vec3 strength;    // the radiance that it gives a white matt surface facing it
};

#ifdef SKY
// A clear day, less the sun. The lamps are banks of bright haze.
const vec3 GROUND = vec3(0.27, 0.235, 0.19), HORIZON = vec3(0.62, 0.7, 0.8), ZENITH = vec3(0.13, 0.28, 0.62);
const float LAMP_HAZE = 1.0;
const Lamp LAMPS[3] = Lamp[](
    Lamp(vec3(-0.6275, 0.5736, 0.5265), 4.7, vec3(0.1, 0.085, 0.06)),
    Lamp(vec3(0.9556, 0.2419, 0.1685), 13.7, vec3(0.025, 0.02, 0.012)),
    Lamp(vec3(0.0853, 0.2079, -0.9744), 11.6, vec3(0.025, 0.02, 0.012)));
#else
// A studio. Key, fill and rim lights give a model shape from every side.
const vec3 GROUND = vec3(0.16, 0.155, 0.15), HORIZON = vec3(0.42, 0.42, 0.425), ZENITH = vec3(0.3, 0.305, 0.32);
const float LAMP_HAZE = 0.0;
const Lamp LAMPS[3] = Lamp[](
    Lamp(vec3(-0.4394, 0.6428, 0.6275), 13.7, vec3(0.68, 0.66, 0.62)),
    Lamp(vec3(0.9513, 0.1736, 0.2549), 8.5, vec3(0.26, 0.275, 0.3)),
    Lamp(vec3(-0.2346, 0.4226, -0.8754), 20.4, vec3(0.36, 0.36, 0.37)));
#endif

struct Environment {
    mat3 from_eye;  // its own up is +y, and its front +z
    float intensity;
};
UNIFORM_BLOCK(Environment, environment, u_environment);

// The radiance from `direction`, as a mirror with GGX roughness `alpha` reflects it.
vec3 environment_radiance(vec3 direction, float alpha) {
    direction = environment.from_eye * direction;
    vec3 sky = mix(HORIZON, ZENITH, sqrt(saturate(direction.y + 0.5 * alpha)));
    vec3 radiance = mix(GROUND, sky, smoothstep(-0.03 - alpha, 0.03 + alpha, direction.y));
    for (int i = 0; i < LAMPS.length(); i++) {
        float sharpness = 1.0 / (1.0 / LAMPS[i].sharpness + 0.9 * alpha * alpha);
        float spread = sharpness * (1.0 - dot(direction, LAMPS[i].direction));
        // A hard-edged disc holds as much light as the Gaussian, so roughness can fade one into the other.
        float blur = saturate(LAMP_HAZE + 2.0 - 2.0 * sharpness / LAMPS[i].sharpness), edge = 0.04 + sqrt(blur);
        float falloff = mix(1.0 - smoothstep(1.0 - edge, 1.0 + edge, spread), exp(-spread), blur);
        radiance += LAMPS[i].strength * 0.5 * sharpness * falloff;
    }
    return radiance * environment.intensity;
}

// The radiance of a white matt surface.
vec3 environment_diffuse(vec3 normal) {
    normal = environment.from_eye * normal;
    vec3 radiance = mix(GROUND, mix(HORIZON, ZENITH, 0.75), 0.5 + 0.5 * normal.y);
    for (int i = 0; i < LAMPS.length(); i++) {
        // A broad lamp's light wraps a little way past the terminator.
        float cosine = dot(normal, LAMPS[i].direction), wrap = max(0.25 - abs(cosine), 0.0);
        radiance += LAMPS[i].strength * (max(cosine, 0.0) + wrap * wrap);
    }
    return radiance * environment.intensity;
}
