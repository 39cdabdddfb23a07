// A lens as a table (raster/rays.py). A sample's "coordinate" is its direction in the camera frame, or for a
// parallel camera (x, y, 1), where its ray leaves the image plane. Zero means that it has no ray.

#include "vectors.glsl"

uniform sampler2D u_samples;  // w is the footprint of a point sample
uniform float u_longest_step;
uniform vec3 u_parallel_direction;
uniform vec4 u_window;        // the box of pixels that the target covers
uniform float u_sample_pitch; // pixels from one texel of the target to the next
uniform vec2 u_jitter;

struct Ray {
    vec3 origin;
    vec3 direction;  // not always of unit length
};

Ray camera_ray(vec3 coordinate) {
#ifdef PARALLEL
    return Ray(vec3(coordinate.xy, 0.0), u_parallel_direction);
#else
    return Ray(vec3(0.0), coordinate);
#endif
}

// Where a position in the target lies in the image, before any jitter.
vec2 pixel_position(vec2 target_position) {
#ifdef OFF_CENTER
    return u_window.xy + target_position * u_sample_pitch;
#else
    return target_position;
#endif
}

vec3 step_between_neighbours(ivec2 pixel, vec3 here, ivec2 axis) {
    ivec2 last = textureSize(u_samples, 0) - 1;
    vec3 forward = texelFetch(u_samples, min(pixel + axis, last), 0).xyz - here;
    vec3 backward = here - texelFetch(u_samples, max(pixel - axis, 0), 0).xyz;
    // A neighbour that is missing, or lies across a cut in the image, does not count.
    vec2 lengths2 = vec2(dot(forward, forward), dot(backward, backward));
    vec2 usable = vec2(greaterThan(lengths2, vec2(0.0))) * step(lengths2, vec2(u_longest_step * u_longest_step));
    return (usable.x * forward + usable.y * backward) / max(usable.x + usable.y, 1.0);
}

// The coordinate at a position in the target, then its change over one texel across and one texel down.
mat3 tabled_sample(vec2 target_position) {
    vec2 position = pixel_position(target_position);
    ivec2 pixel = ivec2(position);
    vec4 texel = texelFetch(u_samples, pixel, 0);
#if defined(POINT_SAMPLES) && defined(PARALLEL)
    mat2x3 steps = mat2x3(texel.w);
#elif defined(POINT_SAMPLES)
    mat2x3 steps = texel.w * mat2x3(basis_around(texel.xyz == vec3(0.0) ? vec3(0.0, 0.0, 1.0) : texel.xyz));
#else
    mat2x3 steps = mat2x3(
        step_between_neighbours(pixel, texel.xyz, ivec2(1, 0)), step_between_neighbours(pixel, texel.xyz, ivec2(0, 1)));
#endif
#ifdef OFF_CENTER
    if (texel.xyz != vec3(0.0)) texel.xyz += steps * (fract(position) - 0.5 + u_jitter);
    steps *= u_sample_pitch;
#endif
    return mat3(texel.xyz, steps[0], steps[1]);
}
