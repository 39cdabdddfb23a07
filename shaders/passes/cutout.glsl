// With ALPHA_TEST, a ray passes through a triangle wherever its material is too transparent.
// With PASSES_GLASS, it also does wherever that is mostly glass.

#include "geometry/material.glsl"

#ifdef ALPHA_TEST
uniform float u_alpha_cutoff;

bool is_solid(uint triangle, vec3 coordinate) {
    Face face = face_of(triangle);
    Paint paint = paint_of(face);
    Hit hit = hit_on(face, Sample(true, ray_of(coordinate), mat2x3(0.0)));
#ifdef PASSES_GLASS
    if (glass_share(surface_at(face, paint, hit)) > 0.5) return false;
#endif
    return opacity_at(paint, hit) >= u_alpha_cutoff;
}
#else
bool is_solid(uint triangle, vec3 coordinate) {
    return true;
}
#endif
