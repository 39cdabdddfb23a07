// Free rays, which each have their own origin and instant (raster/sampling/free_rays.py).
//
// A thread enters the ray that it works on. From then on that ray's origin is the eye, and `camera` and the instances
// stand as they do at its instant. So all that holds for rays with one centre holds for it too.

#include "sampling/lens.glsl"

#ifdef FREE_RAYS
struct FreeRays {
    mat3 coarse_axes;  // these two add up to the ray matrix at mid-shutter
    mat3 fine_axes;
    vec3 center;       // the camera's, about which it turns
    float origin_grid;
    vec3 travel;       // during the whole read-out
    float longest_origin_step;
    vec3 turn;
};
UNIFORM_BLOCK(FreeRays, free_rays, u_free_rays);

// After the directions, the table has a plane of origins and times, and then one of what float32 left of the origins.
const int ORIGINS = 1, REMAINDERS = 2;

#ifdef OWN_ORIGINS
// The origin's change from one sample to the next, across and down, in the camera's frame.
mat2x3 origin_steps_at(ivec2 pixel) {
#ifdef POINT_SAMPLES
    return mat2x3(table_texel(pixel, REMAINDERS).w);
#else
    vec3 here = table_texel(pixel, ORIGINS).xyz;
    float longest = free_rays.longest_origin_step;
    precise mat2x3 steps = viewport.sample_pitch * mat2x3(
        mean_step(table_texel(pixel - ivec2(1, 0), ORIGINS), here, table_texel(pixel + ivec2(1, 0), ORIGINS), longest),
        mean_step(table_texel(pixel - ivec2(0, 1), ORIGINS), here, table_texel(pixel + ivec2(0, 1), ORIGINS), longest));
    return steps;
#endif
}
#endif

void enter_ray(vec2 position) {
    precise vec2 whole = floor(position * viewport.sample_pitch);
    ivec2 pixel = ivec2(viewport.window.xy) + ivec2(whole);
    camera = resting_camera;
    precise vec3 coarse = vec3(0.0), fine = vec3(0.0);

#ifdef OWN_ORIGINS
    vec3 rounded = table_texel(pixel, ORIGINS).xyz, on_grid = snapped(rounded, free_rays.origin_grid);
    precise vec3 rest = settled(rounded - on_grid) + table_texel(pixel, REMAINDERS).xyz;
    mat2x3 steps = origin_steps_at(pixel);
#ifdef OFF_CENTER
    rest += steps * (position - (whole + 0.5 - viewport.jitter) * float(viewport.subdivision));
#endif
    coarse = free_rays.coarse_axes * on_grid;
    fine = free_rays.fine_axes * on_grid + camera.ray_matrix * rest;
#endif

#ifdef READOUT
    own_ray.time = table_texel(pixel, ORIGINS).w;
    precise vec3 turn = own_ray.time * free_rays.turn;
    mat3 swing = swing_of(turn);
    fine += own_ray.time * free_rays.travel + swing * (coarse + fine - free_rays.center);
    precise mat3 ray_matrix = camera.ray_matrix + swing * camera.ray_matrix;
    precise mat3 view = camera.view + camera.view * transpose(swing);
    camera.ray_matrix = ray_matrix;
    camera.view = view;
#endif
#ifdef OWN_ORIGINS
    precise mat2x3 turned_steps = camera.ray_matrix * steps;
    own_ray.origin_steps = turned_steps;
#endif

    vec3 coordinate = coordinates_at(position)[0];
    precise vec3 direction = camera.ray_matrix * coordinate;
    precise vec2 range = camera.range;
#ifdef NEAR_PLANE
    range.x /= max(-coordinate.z, 1e-6);
#endif
#ifdef FAR_PLANE
    range.y /= max(-coordinate.z, 1e-6);
#endif
#ifdef PARALLEL_LENS
    range.y += camera.setback / camera.depth_per_t;
    fine -= direction * (camera.setback / camera.depth_per_t);
#endif
    camera.ray_direction = direction;
    camera.range = range;
    own_ray.coarse_origin = settled(coarse);
    own_ray.fine_origin = fine;
}
#else
void enter_ray(vec2 position) {}
#endif
