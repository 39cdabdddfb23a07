// With ALPHA_TEST, a ray passes through a triangle wherever its material is too transparent.

#include "geometry/material.glsl"

#ifdef ALPHA_TEST
uniform float u_alpha_cutoff;

bool is_solid(uint triangle, vec3 coordinate) {
    Located located = locate(triangle);
    Hit hit = hit_triangle(ray_of(coordinate), located.address, placement_of(located.instance));
    return opacity_at(hit, offsets_of(located.instance)) >= u_alpha_cutoff;
}
#else
bool is_solid(uint triangle, vec3 coordinate) {
    return true;
}
#endif
