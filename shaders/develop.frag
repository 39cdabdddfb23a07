// From gathered light to the colour channels: exposure, sensor, tone mapping, background, sRGB.

#include "sensor.glsl"
#include "tone.glsl"

uniform sampler2D u_light;
uniform sampler2D u_unlit;
uniform float u_pass_weight;
uniform float u_exposure;
uniform vec4 u_background;  // premultiplied
uniform ivec2 u_tile_origin;
uniform ivec4 u_bayer;      // the band of each photosite in a 2 x 2 block
uniform float u_white_level;

#ifdef COLOR
layout(location = COLOR) out vec4 o_color;
#endif
#ifdef RADIANCE
layout(location = RADIANCE) out vec4 o_radiance;
#endif
#ifdef RAW
layout(location = RAW) out uint o_raw;
#endif

void main() {
    ivec2 texel = ivec2(gl_FragCoord.xy), pixel = texel + u_tile_origin;
    vec4 gathered = texelFetch(u_light, texel, 0) * u_pass_weight;
    float coverage = min(gathered.a, 1.0);
    vec4 behind = u_background * (1.0 - coverage);
    float alpha = coverage + behind.a;

    vec3 exposed = gathered.rgb * u_exposure + behind.rgb;
#if defined(UNLIT_SHARE)
    vec3 lit = max(gathered.rgb - texelFetch(u_unlit, texel, 0).rgb * u_pass_weight, 0.0) * u_exposure;
#elif defined(LIT)
    vec3 lit = gathered.rgb * u_exposure;
#else
    vec3 lit = vec3(0.0);
#endif
#ifdef RADIANCE
    o_radiance = vec4(exposed, 1.0);
#endif

#ifdef SENSOR
    vec3 noisy = max(vec3(sensed(exposed.r, pixel, 0), sensed(exposed.g, pixel, 1), sensed(exposed.b, pixel, 2)), 0.0);
    lit *= noisy / max(exposed, 1e-20);
    exposed = noisy;
#endif
#ifdef RAW
    o_raw = uint(round(min(exposed[u_bayer[(pixel.x & 1) + 2 * (pixel.y & 1)]], 1.0) * u_white_level));
#endif

#ifdef COLOR
    float to_straight = alpha > 0.0 ? 1.0 / alpha : 0.0;
    vec3 straight = (exposed - lit) * to_straight + tone_mapped(lit * to_straight);
    // Rounded here, since drivers are free to round to either neighbouring byte.
    o_color = round(vec4(srgb_from_linear(straight), alpha) * 255.0) / 255.0;
#endif
}
