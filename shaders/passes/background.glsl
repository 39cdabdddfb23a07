// The light along a ray that hits nothing.

#include "passes/environment.glsl"
#include "passes/light_out.glsl"
#include "sampling/samples.glsl"

void each_sample(ivec2 texel, vec2 position, uint triangle) {
    vec4 light = vec4(0.0);
#ifdef ENVIRONMENT_BEHIND
    Sample here = sample_at(position);
    if (here.exists) light = vec4(environment_radiance(normalize(here.ray.direction), 0.0), 1.0);
#endif
    put_light(texel, light, vec3(0.0));
}
