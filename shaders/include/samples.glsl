// The ray of each sample, in eye space (raster/view.py). Past this point no shader asks which camera it was.

#include "lens.glsl"

struct Sample {
    bool exists;
    Ray ray;
    float depth_per_t;
    mat2x3 steps;  // the change over one texel across and down: of the origin if rays are parallel, else of the direction
};

#ifdef SAMPLE_TABLE
uniform mat3 u_eye_from_camera;

Sample sample_at(vec2 target_position) {
    mat3 tabled = tabled_sample(target_position);
    Ray ray = camera_ray(tabled[0]);
    mat3 m = u_eye_from_camera;
    return Sample(
        tabled[0] != vec3(0.0), Ray(m * ray.origin, m * ray.direction), -ray.direction.z, m * mat2x3(tabled[1], tabled[2]));
}
#else
uniform mat3 u_ray_from_texel;
uniform vec3 u_eye_direction;

// A linear camera's directions are one unit deep.
Sample sample_at(vec2 target_position) {
    vec3 varying_part = u_ray_from_texel * vec3(target_position, 1.0);
#ifdef PARALLEL
    return Sample(true, Ray(varying_part, u_eye_direction), 1.0, mat2x3(u_ray_from_texel));
#else
    return Sample(true, Ray(vec3(0.0), varying_part), 1.0, mat2x3(u_ray_from_texel));
#endif
}
#endif
