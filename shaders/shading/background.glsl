// The light along a ray that hits nothing.

#include "geometry/hit.glsl"
#include "shading/backdrop.glsl"
#include "shading/light_out.glsl"
#include "sampling/samples.glsl"

#define PrimitiveData bool

PrimitiveData each_primitive(Located none, Instance unused) {
    return false;
}

void each_sample(PrimitiveData nothing, ivec2 texel, vec2 position, float count) {
    vec4 light = vec4(0.0);
    Sample here = sample_at(position);
#if defined(BACKDROP)
    float spread = ray_spread(here) * float(viewport.subdivision);
    if (here.exists) light = vec4(min(backdrop(normalize(here.ray.direction), spread), HUGE), 1.0);
#elif defined(ENVIRONMENT_BEHIND)
    if (here.exists) light = vec4(environment_radiance(normalize(here.ray.direction)), 1.0);
#endif
    put_light(texel, light * count, vec3(0.0), vec3(0.0));
}
