// The ray of each sample (raster/view.py). A sample's "coordinate" is its direction in the camera frame,
// or for a parallel camera (x, y, 1), where its ray leaves the image plane. Zero means that it has no ray.

#include "vectors.glsl"

uniform vec2 u_window_origin;  // the pixel position of the target's corner
uniform float u_sample_pitch;  // pixels from one texel of the target to the next
uniform vec2 u_jitter;
uniform mat4 u_eye_from_camera;

struct Sample {
    vec3 coordinate;
    vec3 across;  // the change of the coordinate over one pixel
    vec3 down;
};

vec2 pixel_position(vec2 target_position) {
    return u_window_origin + target_position * u_sample_pitch + u_jitter;
}

#ifdef SAMPLE_TABLE
uniform sampler2D u_samples;  // w is the footprint of a point sample
uniform float u_longest_step;

vec3 step_between_neighbours(ivec2 pixel, vec3 here, ivec2 axis) {
    ivec2 last = textureSize(u_samples, 0) - 1;
    vec3 forward = texelFetch(u_samples, min(pixel + axis, last), 0).xyz - here;
    vec3 backward = here - texelFetch(u_samples, max(pixel - axis, 0), 0).xyz;
    // A neighbour that is missing, or lies across a cut in the image, does not count.
    vec2 lengths = vec2(length(forward), length(backward));
    vec2 usable = vec2(greaterThan(lengths, vec2(0.0))) * vec2(lessThanEqual(lengths, vec2(u_longest_step)));
    return (usable.x * forward + usable.y * backward) / max(usable.x + usable.y, 1.0);
}

Sample sample_at(vec2 position) {
    ivec2 pixel = min(ivec2(position - u_jitter), textureSize(u_samples, 0) - 1);
    vec4 texel = texelFetch(u_samples, pixel, 0);
#if defined(POINT_SAMPLES) && defined(PARALLEL)
    return Sample(texel.xyz, vec3(texel.w, 0.0, 0.0), vec3(0.0, texel.w, 0.0));
#elif defined(POINT_SAMPLES)
    mat3 basis = basis_around(texel.xyz == vec3(0.0) ? vec3(0.0, 0.0, 1.0) : texel.xyz);
    return Sample(texel.xyz, texel.w * basis[0], texel.w * basis[1]);
#else
    vec3 across = step_between_neighbours(pixel, texel.xyz, ivec2(1, 0));
    vec3 down = step_between_neighbours(pixel, texel.xyz, ivec2(0, 1));
#ifdef OFF_CENTER
    vec2 offset = texel.xyz == vec3(0.0) ? vec2(0.0) : position - vec2(pixel) - 0.5;
    texel.xyz += offset.x * across + offset.y * down;
#endif
    return Sample(texel.xyz, across, down);
#endif
}
#else
uniform mat3 u_coordinate_from_pixel;

Sample sample_at(vec2 position) {
    mat3 m = u_coordinate_from_pixel;
    return Sample(m * vec3(position, 1.0), m[0], m[1]);
}
#endif

struct Ray {
    vec3 origin;
    vec3 direction;  // not always of unit length
};

#ifdef PARALLEL
uniform vec3 u_parallel_direction;

Ray camera_ray(vec3 coordinate) {
    return Ray(vec3(coordinate.xy, 0.0), u_parallel_direction);
}
#else
Ray camera_ray(vec3 coordinate) {
    return Ray(vec3(0.0), coordinate);
}
#endif

Ray eye_ray(vec3 coordinate) {
    Ray ray = camera_ray(coordinate);
    return Ray((u_eye_from_camera * vec4(ray.origin, 1.0)).xyz, mat3(u_eye_from_camera) * ray.direction);
}
