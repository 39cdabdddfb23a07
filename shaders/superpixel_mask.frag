// A pixel is a superpixel when one of its 8 neighbours shows another triangle and contrasts enough in colour.

#include "vectors.glsl"

uniform isampler2D u_visibility;
uniform isampler2D u_front_visibility;  // the nearest blended layer
uniform sampler2D u_light;
uniform vec2 u_tile_size;
uniform float u_exposure;
uniform float u_contrast;

layout(location = 0) out float o_superpixel;

// Roughly as it will be displayed.
vec4 appearance(ivec2 pixel) {
    vec4 light = texelFetch(u_light, pixel, 0);
    return vec4(sqrt(min(light.rgb * u_exposure, 1.0)), light.a);
}

ivec4 ids_at(ivec2 pixel) {
    ivec4 ids = texelFetch(u_visibility, pixel, 0).xyxy;
#ifdef BLENDED
    ids.zw = texelFetch(u_front_visibility, pixel, 0).xy;
#endif
    return ids;
}

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy), last = ivec2(u_tile_size) - 1;
    ivec4 ids = ids_at(pixel);
    vec4 own = appearance(pixel);

    bool found = false;
    for (int y = -1; y <= 1; y++) {
        for (int x = -1; x <= 1; x++) {
            if (x == 0 && y == 0) continue;
            ivec2 neighbour = clamp(pixel + ivec2(x, y), ivec2(0), last);
            vec4 difference = abs(appearance(neighbour) - own);
            bool contrasts = max(largest(difference.rgb), difference.a) >= u_contrast;
            found = found || contrasts && ids_at(neighbour) != ids;
        }
    }
    o_superpixel = found ? 1.0 / 255.0 : 0.0;  // reads back as a NumPy bool
}
