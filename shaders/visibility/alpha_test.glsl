// The alpha test. With ALPHA_TEST, a ray passes through a triangle wherever its material is too transparent.
// With PASSES_GLASS, it also passes wherever the material is mostly glass.

#include "geometry/material.glsl"

#ifdef ALPHA_TEST
uniform float u_alpha_cutoff;

bool passes_alpha_test(uint triangle, vec3 coordinate) {
    Located located = locate(triangle);
    Face face = face_at(located.address, instance_at(located.instance));
    MaterialInputs inputs = material_inputs_of(face);
    Hit hit = hit_on(face, Sample(true, ray_of(coordinate), mat2x3(0.0)));
#ifdef PASSES_GLASS
    if (glass_share(surface_at(face, inputs, hit)) > 0.5) return false;
#endif
    return opacity_at(inputs, hit) >= u_alpha_cutoff;
}
#else
bool passes_alpha_test(uint triangle, vec3 coordinate) {
    return true;
}
#endif
