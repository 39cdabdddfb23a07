// A panorama as the background.

#include "shading/environment.glsl"

uniform sampler2D u_backdrop;  // the image itself, and then its mip levels

// A ray through a pixel's centre must get that pixel alone, even beside a sun that is 100,000 times as bright. So
// the weights are rounded to 1/256, which a sampler need not do.
vec3 backdrop_level(int level, vec2 place) {
    vec4 box = texelFetch(u_backdrop, ivec2(level, 0), 0);
    vec2 position = round((clamp(place, 0.0, 1.0) * box.zw - 0.5) * 256.0) / 256.0, share = fract(position);
    ivec2 first = ivec2(box.xy + floor(position));
    vec3 sum = vec3(0.0);
    for (int corner = 0; corner < 4; corner++) {
        ivec2 offset = ivec2(corner & 1, corner >> 1);
        vec2 weights = abs(vec2(1 - offset) - share);
        sum += texelFetch(u_backdrop, first + offset, 0).rgb * (weights.x * weights.y);
    }
    return sum;
}

// The radiance from a direction, for rays that lie `spread` radians apart.
vec3 backdrop(vec3 direction, float spread) {
    vec2 spanned = spread * texelFetch(u_backdrop, ivec2(0), 0).zw * vec2(0.5 / PI, 1.0 / PI);
    // The margin keeps a camera of the image's own size on the first level, despite rounding.
    float level = max(log2(max(min(spanned.x, spanned.y), 1.0)) - 0.02, 0.0), own_level = floor(level);
    vec2 place = place_of(environment.from_eye * direction);
    vec3 radiance = vec3(0.0);
    do {
        radiance += backdrop_level(int(own_level), place) * (1.0 - abs(level - own_level));
    } while (own_level++ < level);
    return radiance * environment.intensity;
}
