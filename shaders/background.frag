// The light along a ray that hits nothing.

#include "environment.glsl"
#include "light_out.glsl"
#include "samples.glsl"
#include "visible.glsl"

uniform mat3 u_environment_from_eye;
uniform float u_environment_intensity;

void main() {
    vec4 light = vec4(0.0);
#ifdef ENVIRONMENT_BEHIND
    Sample here = sample_at(vec2(sample_texel(gl_FragCoord.xy)) + 0.5, u_ray_matrix);
    Environment environment = Environment(u_environment_from_eye, u_environment_intensity);
    if (here.exists) light = vec4(environment_radiance(environment, normalize(here.ray.direction), 0.0), 1.0);
#endif
    put_light(light, vec3(0.0));
}
