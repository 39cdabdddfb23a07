// A preset as an equirectangular image, from which the CPU chooses directions for its shadows.

#include "shading/environment.glsl"

uniform vec2 u_size;

layout(location = 0) out vec4 o_radiance;

void main() {
    vec2 angles = (gl_FragCoord.xy / u_size - vec2(0.5, 0.0)) * vec2(2.0 * PI, PI);
    vec3 direction = vec3(sin(angles.y) * sin(angles.x), cos(angles.y), -sin(angles.y) * cos(angles.x));
    o_radiance = vec4(environment_radiance(direction), 1.0);
}
