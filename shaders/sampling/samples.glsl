// The ray of each sample, in eye space. Past this point no shader asks which camera it was.

#include "sampling/free_rays.glsl"

struct Ray {
    vec3 origin;
    vec3 direction;  // as long as one unit of t
};

struct Sample {
    bool exists;
    Ray ray;
    mat2x3 steps;  // to the next sample, across and down: of the origin if rays are parallel, else of the direction
};

Ray ray_of(vec3 coordinate) {
#ifdef PARALLEL
    return Ray(camera.ray_matrix * coordinate, camera.ray_direction);
#else
    return Ray(vec3(0.0), camera.ray_matrix * coordinate);
#endif
}

Sample sample_at(vec2 position) {
    mat3 coordinates = coordinates_at(position);
    mat2x3 steps = camera.ray_matrix * mat2x3(coordinates[1], coordinates[2]);
    return Sample(coordinates[0] != vec3(0.0), ray_of(coordinates[0]), steps);
}

// The angle between a sample's ray and its neighbours'.
float ray_spread(Sample here) {
#ifdef PARALLEL_LENS
    return 0.0;
#else
    vec3 direction = here.ray.direction, across = cross(direction, here.steps[0]), down = cross(direction, here.steps[1]);
    return sqrt(max(dot(across, across), dot(down, down))) / max(dot(direction, direction), 1e-30);
#endif
}

// A point's t along its own ray, from `image_from_eye()` times its position.
float t_of_point(vec4 seen) {
#if defined(PARALLEL_LENS)
    return seen.w / camera.depth_per_t;
#elif defined(RAY_TABLE)
    return length(seen.xyz);
#else
    return seen.z;
#endif
}

// The depth and the distance of a position in eye space.
vec2 lengths_of(vec3 position) {
    float depth = -(camera.view * position).z - camera.setback;
#ifdef PARALLEL_LENS
    return vec2(depth, depth * length(camera.ray_direction) / camera.depth_per_t);
#else
    return vec2(depth, length(position));
#endif
}

// The depth and the distance of a point on a sample's ray.
vec2 depth_and_distance(vec3 coordinate, float t) {
#ifdef PARALLEL_LENS
    t -= camera.setback / camera.depth_per_t;
#endif
#if !defined(RAY_TABLE)
    return vec2(t, t * length(ray_of(coordinate).direction));
#elif defined(PARALLEL_LENS)
    return vec2(t * camera.depth_per_t, t);
#else
    return vec2(t * -coordinate.z, t);
#endif
}
