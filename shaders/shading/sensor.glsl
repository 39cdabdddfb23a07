// Shot and read noise, a pure function of the seed and the photosite.

#include "gl/random.glsl"
#include "gl/vectors.glsl"

float next_normal(inout uint state) {
    float radius = sqrt(-2.0 * log(next_uniform(state)));
    return radius * cos(2.0 * PI * next_uniform(state));
}

float next_poisson(inout uint state, float mean) {
    const float NEARLY_NORMAL = 32.0;
    float normal = next_normal(state);
    float left = mean < NEARLY_NORMAL ? next_uniform(state) : 0.0, term = exp(-mean), count = 0.0;
    while (left > term && count < 3.0 * NEARLY_NORMAL) {
        left -= term;
        count += 1.0;
        term *= mean / count;
    }
    return mean < NEARLY_NORMAL ? count : max(round(mean + sqrt(mean) * normal), 0.0);
}

// `electrons` is the number that radiance 1 frees.
vec3 sensed(vec3 radiance, ivec2 pixel, float electrons, float read_noise, uint seed) {
    for (int band = 0; band < 3; band++) {
        uint state = scramble(scramble(scramble(seed) + uint(pixel.y)) + uint(3 * pixel.x + band));
        float freed = next_poisson(state, radiance[band] * electrons);
        radiance[band] = (freed + read_noise * next_normal(state)) / electrons;
    }
    return radiance;
}
