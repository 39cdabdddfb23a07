// A pixel is a superpixel when one of its 8 neighbours shows another triangle and contrasts enough in colour.

#include "passes/hits.glsl"

uniform Hits u_hits;
uniform Hits u_front_hits;  // the nearest blended layer
uniform sampler2D u_appearance;
uniform float u_contrast;

layout(location = 0) out float o_superpixel;

// The 3 x 3 pixels around this one, numbered row by row, repeating the tile's border.
ivec2 neighbour(int number) {
    int row = number * 11 >> 5;  // a third, without a division
    return clamp(ivec2(gl_FragCoord.xy) + ivec2(number - 3 * row, row) - 1, ivec2(0), camera.size - 1);
}

uvec2 ids_at(ivec2 pixel) {
    uvec2 ids = uvec2(triangle_in(u_hits, pixel));
#ifdef BLENDED
    ids.y = triangle_in(u_front_hits, pixel);
#endif
    return ids;
}

void main() {
    const int SELF = 4;
    vec4 own = texelFetch(u_appearance, neighbour(SELF), 0);
    int contrasting = 0;
    for (int number = 0; number < 9; number++) {
        vec4 difference = abs(texelFetch(u_appearance, neighbour(number), 0) - own);
        contrasting |= int(max(largest(difference.rgb), difference.a) >= u_contrast) << number;
    }

    // Few neighbours contrast, and only they have their IDs fetched.
    uvec2 ids = ids_at(neighbour(SELF));
    bool found = false;
    while (contrasting != 0 && !found) {
        int lowest_bit = contrasting & -contrasting;
        found = ids_at(neighbour((floatBitsToInt(float(lowest_bit)) >> 23) - 127)) != ids;
        contrasting ^= lowest_bit;
    }
    o_superpixel = found ? 1.0 / 255.0 : 0.0;  // reads back as a NumPy bool
}
