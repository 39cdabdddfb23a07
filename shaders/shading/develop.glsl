// From light to the colour channels: exposure, sensor, tone mapping, background, sRGB (raster/shading/develop.py).
// Each channel that is wanted is defined as the number of its attachment.

#include "gl/bits.glsl"
#include "gl/srgb.glsl"
#include "gl/stages.glsl"
#include "shading/sensor.glsl"
#include "shading/tone_mapping.glsl"

#ifdef FILM
struct Film {
    vec4 background;  // premultiplied
    ivec4 bayer;      // the band of each photosite in a 2 x 2 block
    ivec2 tile_origin;
    float exposure;
    float electrons;  // that radiance 1 frees
    float read_noise;
    float white_level;
    uint seed;
    int view_height;  // in a stack, each view's pixels count from its own top row
};
UNIFORM_BLOCK(Film, film, u_film);
#ifdef BACKGROUND_IMAGE
uniform sampler2D u_background;
#endif

#ifdef COLOR
BYTES_OUTPUT(COLOR, o_color);
#endif
#ifdef RADIANCE
FLOAT_OUTPUT(RADIANCE, o_radiance);
#endif
#ifdef RAW
UINT_OUTPUT(RAW, o_raw);
#endif
#ifdef APPEARANCE
UINT_OUTPUT(APPEARANCE, o_appearance);
#endif
#ifdef SIGNATURE
UINT_OUTPUT(SIGNATURE, o_signature);
uint signature = 0u;  // a pass that knows the pixel's surface sets this first (signature.glsl)
#endif

// The background of a pixel of the tile, linear and premultiplied.
vec4 background_at(ivec2 in_tile) {
#ifdef BACKGROUND_IMAGE
    // A sampler's own sRGB decoding may be too rough to give the image's bytes back.
    vec4 encoded = texelFetch(u_background, in_tile, 0);
    return vec4(linear_from_srgb(encoded.rgb) * encoded.a, encoded.a);
#else
    return film.background;
#endif
}

void develop(ivec2 texel, vec4 light, vec3 unlit, vec3 tint) {
    ivec2 in_tile = texel - ivec2(0, quotient(texel.y, film.view_height) * film.view_height);
    float coverage = min(light.a, 1.0);
    vec4 background = background_at(in_tile);
    vec4 behind = background * (1.0 - coverage);
#ifdef TINTED
    behind.rgb += background.rgb * tint;
#endif
    float alpha = coverage + behind.a;
    vec3 exposed = light.rgb * film.exposure + behind.rgb;
#ifdef RADIANCE
    WRITE(o_radiance, texel, vec4(exposed, 1.0));
#endif
#ifdef APPEARANCE
    // Roughly how the light alone will be displayed, for a pixel's neighbours to compare themselves with.
    vec3 shown = light.rgb * film.exposure;
#ifdef TINTED
    shown += tint;
#endif
    WRITE(o_appearance, texel, uvec4(packed_bytes(bytes_of(clamp(vec4(sqrt(shown), light.a), 0.0, 1.0)))));
#endif
#ifdef SIGNATURE
    WRITE(o_signature, texel, uvec4(signature));
#endif

#if defined(UNLIT_SHARE)
    vec3 lit = max(light.rgb - unlit, 0.0) * film.exposure;
#elif defined(LIT)
    vec3 lit = light.rgb * film.exposure;
#else
    vec3 lit = vec3(0.0);
#endif

    ivec2 pixel = in_tile + film.tile_origin;
#ifdef SENSOR
    vec3 noisy = max(sensed(exposed, pixel, film.electrons, film.read_noise, film.seed), 0.0);
    lit *= noisy / max(exposed, 1e-20);
    exposed = noisy;
#endif
#ifdef RAW
    float photosite = exposed[film.bayer[(pixel.x & 1) + 2 * (pixel.y & 1)]];
    WRITE(o_raw, texel, uvec4(round(min(photosite, 1.0) * film.white_level)));
#endif

#ifdef COLOR
    float to_straight = alpha > 0.0 ? 1.0 / alpha : 0.0;
    vec3 straight = (exposed - lit) * to_straight + tone_mapped(lit * to_straight);
#ifdef TINTED
    // A picture's alpha is grey, so glass before a transparent background gets the colour that is right over white.
    straight += tint * (1.0 - background.a) * to_straight;
#endif
    WRITE_BYTES(o_color, texel, bytes_of(vec4(srgb_from_linear(straight), saturate(alpha))));
#endif
}
#endif
