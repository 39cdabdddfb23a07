// The built-in environments: a vertical gradient and three soft lamps, both simple enough to blur in closed form.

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

// How a mirror of some GGX roughness blurs the environment. The vectors have a component for each lamp.
struct Blur {
    float alpha;
    float horizon_steepness;
    vec3 sharpness;
    vec3 softness;  // 0 for a hard-edged disc, 1 for a Gaussian, which holds as much light
    vec3 edge_steepness;
};

Blur blur_of(float alpha) {
    vec3 own = vec3(LAMPS[0].sharpness, LAMPS[1].sharpness, LAMPS[2].sharpness);
    vec3 sharpness = 1.0 / (1.0 / own + 0.9 * alpha * alpha);
    vec3 softness = clamp(LAMP_HAZE + 2.0 - 2.0 * sharpness / own, 0.0, 1.0);
    return Blur(alpha, 0.5 / (0.03 + alpha), sharpness, softness, 0.5 / (0.04 + sqrt(softness)));
}

// Rises smoothly from 0 at -0.5 to 1 at 0.5.
#define SMOOTH_STEP(x) smoothstep(0.0, 1.0, 0.5 + (x))

vec3 lamp_cosines(vec3 direction) {
    return direction * mat3(LAMPS[0].direction, LAMPS[1].direction, LAMPS[2].direction);
}

vec3 lamp_light(vec3 shares) {
    return mat3(LAMPS[0].strength, LAMPS[1].strength, LAMPS[2].strength) * shares;
}

vec3 blurred_radiance(vec3 direction, Blur blur) {
    direction = environment.from_eye * direction;
    vec3 sky = HORIZON + (ZENITH - HORIZON) * sqrt(saturate(direction.y + 0.5 * blur.alpha));
    vec3 radiance = GROUND + (sky - GROUND) * SMOOTH_STEP(direction.y * blur.horizon_steepness);

    vec3 spread = blur.sharpness * (1.0 - lamp_cosines(direction));
    vec3 disc = SMOOTH_STEP((1.0 - spread) * blur.edge_steepness);
    radiance += lamp_light(0.5 * blur.sharpness * (disc + (exp(-spread) - disc) * blur.softness));
    return radiance * environment.intensity;
}

// Nothing in a preset is small enough to fall between samples, so their spread does not matter.
vec3 environment_gloss(vec3 normal, vec3 to_eye, Blur blur, float spread) {
    return blurred_radiance(lobe_axis(normal, blur.alpha, to_eye), blur);
}

vec3 environment_radiance(vec3 direction) {
    return blurred_radiance(direction, blur_of(0.0));
}

vec3 environment_diffuse(vec3 normal) {
    normal = environment.from_eye * normal;
    // A broad lamp's light wraps a little way past the terminator.
    vec3 cosines = lamp_cosines(normal), wrap = max(0.25 - abs(cosines), 0.0);
    vec3 sky = GROUND + (mix(HORIZON, ZENITH, 0.75) - GROUND) * (0.5 + 0.5 * normal.y);
    return (sky + lamp_light(max(cosines, 0.0) + wrap * wrap)) * environment.intensity;
}
