// The light from all around (raster/shading/environment/). A preset and a panorama each define:
//
//   Blur, blur_of          what the look-ups for one GGX roughness share
//   environment_gloss      the mean radiance over that lobe, where mirrored rays lie `spread` radians apart
//   environment_diffuse    the radiance of a white matt surface
//   environment_radiance   the radiance from one direction

#include "gl/stages.glsl"
#include "gl/vectors.glsl"
#include "shading/equirectangular.glsl"

struct Environment {
    mat3 from_eye;  // its own up is +y, and its front +z
    float intensity;
};
UNIFORM_BLOCK(Environment, environment, u_environment);

// The middle of a GGX lobe. A rough surface reflects from nearer its normal.
vec3 lobe_axis(vec3 normal, float alpha, vec3 to_eye) {
    return nearly_unit(mix(reflect(-to_eye, normal), normal, alpha * alpha));
}

#ifdef PANORAMA
#include "shading/panorama.glsl"
#else
#include "shading/presets.glsl"
#endif
