// With ALPHA_TEST, a ray passes through a triangle wherever its material is too transparent.

#include "geometry/material.glsl"

#ifdef ALPHA_TEST
uniform float u_alpha_cutoff;

bool is_solid(uint triangle, vec3 coordinate) {
    Face face = face_of(triangle);
    return opacity_at(paint_of(face), hit_on(face, Sample(true, ray_of(coordinate), mat2x3(0.0)))) >= u_alpha_cutoff;
}
#else
bool is_solid(uint triangle, vec3 coordinate) {
    return true;
}
#endif
