// Looks up once what is the same for every sample. A software rasterizer pays at each pixel for a uniform or a
// fetch, but not for a flat input.

#include "fullscreen.glsl"
#include "material.glsl"

uniform mat3 u_environment_from_eye;
uniform float u_environment_intensity;

flat out mat3 v_ray_matrix;
flat out mat3 v_environment_from_eye;
flat out float v_environment_intensity;
#ifdef ONE_INSTANCE
flat out mat4 v_placement;
flat out ivec4 v_offsets;
#endif
#ifdef ONE_MATERIAL
flat out mat3x4 v_material;
#endif

void main() {
    gl_Position = fullscreen_corner();
    v_ray_matrix = u_ray_matrix;
    v_environment_from_eye = u_environment_from_eye;
    v_environment_intensity = u_environment_intensity;
#ifdef ONE_INSTANCE
    v_placement = placement_rows(0);
    v_offsets = usual_offsets(0);
#endif
#ifdef ONE_MATERIAL
    v_material = material_factors(0);
#endif
}
