// The built-in environments (raster/environments.py): a vertical gradient plus a few soft lamps,
// both simple enough to blur in closed form.

#include "vectors.glsl"

const int LAMPS = 3;

uniform vec3 u_up;
uniform vec3 u_gradient[3];           // ground, horizon, zenith
uniform vec4 u_lamp_lobes[LAMPS];     // direction, and sharpness of a spherical Gaussian
uniform vec3 u_lamp_strengths[LAMPS]; // the radiance that each gives a white matt surface facing it

vec3 gradient_at(float height, float blur) {
    vec3 sky = mix(u_gradient[1], u_gradient[2], sqrt(saturate(height + 0.5 * blur)));
    float horizon_width = 0.03 + blur;
    return mix(u_gradient[0], sky, smoothstep(-horizon_width, horizon_width, height));
}

// The radiance from `direction`, as a mirror with GGX roughness `alpha` reflects it.
vec3 environment_radiance(vec3 direction, float alpha) {
    vec3 radiance = gradient_at(dot(direction, u_up), alpha);
    for (int lamp = 0; lamp < LAMPS; lamp++) {
        float sharpness = 1.0 / (1.0 / u_lamp_lobes[lamp].w + 0.9 * alpha * alpha);
        float falloff = exp(sharpness * (dot(direction, u_lamp_lobes[lamp].xyz) - 1.0));
        radiance += u_lamp_strengths[lamp] * 0.5 * sharpness * falloff;
    }
    return radiance;
}

// The radiance of a white matt surface.
vec3 environment_diffuse(vec3 normal) {
    vec3 sky = mix(u_gradient[1], u_gradient[2], 0.75);
    vec3 radiance = mix(u_gradient[0], sky, 0.5 + 0.5 * dot(normal, u_up));
    for (int lamp = 0; lamp < LAMPS; lamp++) {
        // A broad lamp's light wraps a little way past the terminator.
        float cosine = dot(normal, u_lamp_lobes[lamp].xyz);
        float wrap = max(0.25 - abs(cosine), 0.0);
        radiance += u_lamp_strengths[lamp] * (max(cosine, 0.0) + wrap * wrap);
    }
    return radiance;
}
