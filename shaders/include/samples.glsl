// The ray of each sample, in eye space (raster/view.py). Past this point no shader asks which camera it was.

#include "lens.glsl"

struct Sample {
    bool exists;
    Ray ray;
    mat2x3 steps;  // the change over one texel across and down: of the origin if rays are parallel, else of the direction
};

// For a table, this turns the camera frame into eye space. For a linear camera it turns (x, y, 1) of the target into
// a direction one unit deep, or into a parallel ray's origin.
uniform mat3 u_ray_matrix;
uniform vec3 u_eye_direction;  // of a linear camera's parallel rays

Sample sample_at(vec2 target_position, mat3 ray_matrix) {
#if defined(SAMPLE_TABLE)
    mat3 tabled = tabled_sample(target_position);
    Ray ray = camera_ray(tabled[0]);
    ray = Ray(ray_matrix * ray.origin, ray_matrix * ray.direction);
    return Sample(tabled[0] != vec3(0.0), ray, ray_matrix * mat2x3(tabled[1], tabled[2]));
#elif defined(PARALLEL)
    return Sample(true, Ray(ray_matrix * vec3(target_position, 1.0), u_eye_direction), mat2x3(ray_matrix));
#else
    return Sample(true, Ray(vec3(0.0), ray_matrix * vec3(target_position, 1.0)), mat2x3(ray_matrix));
#endif
}
