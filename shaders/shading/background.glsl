// The light along a ray that hits nothing.

#include "geometry/hit.glsl"
#include "shading/environment.glsl"
#include "shading/light_out.glsl"
#include "sampling/samples.glsl"

#define PrimitiveData Blur

PrimitiveData each_primitive(Located none, Instance unused) {
    return blur_of(0.0);
}

void each_sample(PrimitiveData sharp, ivec2 texel, vec2 position, float count) {
    vec4 light = vec4(0.0);
#ifdef ENVIRONMENT_BEHIND
    Sample here = sample_at(position);
    if (here.exists) light = vec4(environment_radiance(normalize(here.ray.direction), sharp), 1.0);
#endif
    put_light(texel, light * count, vec3(0.0), vec3(0.0));
}
