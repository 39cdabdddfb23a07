// One of the window's modes, from the pipeline's channels. All colours here are sRGB.

#include "screen/backdrop.glsl"

uniform sampler2D u_color;
uniform sampler2D u_superpixels;
uniform sampler2D u_normal;
uniform sampler2D u_wireframe;
uniform isampler2D u_ids;     // instance, and triangle or point
uniform sampler2D u_lengths;  // depth and distance

uniform ivec2 u_tile_origin;
uniform ivec2 u_picture_size;
uniform vec3 u_forward;
uniform vec2 u_depth_range;
uniform bool u_is_logarithmic;
uniform vec3 u_depth_stops[5];
uniform bool u_along_rays;

layout(location = 0) out vec4 o_color;

// Steps of irrational size keep consecutive IDs far apart in hue and in brightness.
vec3 id_color(ivec2 ids) {
    uvec2 turns = uint(ids.x) * uvec2(0x9E3779B9u, 0x6A09E667u) + uint(ids.y) * uvec2(0xC13FA9A9u, 0x91E10DA5u);
    vec2 shares = vec2(turns >> 8u) / 16777216.0;
    vec3 hue = 0.5 + 0.5 * cos(6.2831853 * (shares.x + vec3(0.0, 1.0, 2.0) / 3.0));
    return mix(vec3(1.0), hue, 0.75) * (1.0 - 0.35 * shares.y);
}

float headlight(ivec2 pixel) {
    return 0.55 + 0.45 * abs(dot(texelFetch(u_normal, pixel, 0).xyz, u_forward));
}

// Depth gets the colours that saved previews give it (formats/frames/colormaps.py).
vec3 depth_color(float depth) {
    float low = u_depth_range.x, high = u_depth_range.y;
    float share = u_is_logarithmic ? log(max(depth, low) / low) / log(high / low) : (depth - low) / (high - low);
    vec3 color = u_depth_stops[0];
    for (int stop = 1; stop < 5; stop++) {
        color = mix(color, u_depth_stops[stop], clamp(4.0 * share - float(stop - 1), 0.0, 1.0));
    }
    return color;
}

// The pixel's colour, with straight alpha.
vec4 painted(ivec2 pixel) {
#if defined(SHOW_COLOR)
    return texelFetch(u_color, pixel, 0);
#elif defined(SHOW_SUPERPIXELS)
    vec4 color = texelFetch(u_color, pixel, 0);
    vec4 dimmed = vec4(vec3(0.45 * dot(color.rgb, vec3(0.2126, 0.7152, 0.0722))), color.a);
    bool is_superpixel = texelFetch(u_superpixels, ivec2(pixel.x >> 2, pixel.y), 0)[pixel.x & 3] > 0.0;
    return is_superpixel ? vec4(1.0, 0.8, 0.2, 1.0) : dimmed;
#else
    ivec2 ids = texelFetch(u_ids, pixel, 0).xy;
#if defined(SHOW_DEPTH)
    vec2 lengths = texelFetch(u_lengths, pixel, 0).xy;
    vec3 color = depth_color(u_along_rays ? lengths.y : lengths.x);
#elif defined(SHOW_NORMALS)
    vec3 color = 0.5 + 0.5 * texelFetch(u_normal, pixel, 0).xyz;
#elif defined(SHOW_TRIANGLES)
    vec3 color = id_color(ids);
#elif defined(SHOW_INSTANCES)
    vec3 color = id_color(ivec2(ids.x, 0)) * headlight(pixel);
#elif defined(SHOW_WIREFRAME)
    vec3 color = mix(vec3(0.9 * headlight(pixel)), vec3(0.05, 0.09, 0.16), texelFetch(u_wireframe, pixel, 0).r);
#endif
    return vec4(color, float(ids.x >= 0));
#endif
}

void main() {
    vec4 color = painted(ivec2(gl_FragCoord.xy) - u_tile_origin);
    o_color = vec4(over_backdrop(color, gl_FragCoord.y / float(u_picture_size.y)), 1.0);
}
