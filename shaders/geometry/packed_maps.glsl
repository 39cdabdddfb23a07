// Maps that share one texel buffer, and are filtered here and not by a sampler (raster/geometry/packed_maps.py).

#include "geometry/maps.glsl"
#include "gl/srgb.glsl"

// Each slot has a header for each mip level: its first word, its width and height, and its sampler's bits.
uniform IntTexels u_packed_maps;
const int PACKED_LEVELS = 16;
const int CLAMPED = 1, MIRRORED = 2, MAGNIFIES_NEAREST = 16;

// The texel that a column or a row stands for. It lies within two widths of the map's start, or just outside those.
int wrapped(int index, int size, int mode) {
    int turned = index < 0 ? index + 2 * size : index >= 2 * size ? index - 2 * size : index;
    int inside = turned < size ? turned : mode == MIRRORED ? 2 * size - 1 - turned : turned - size;
    return clamp(mode == CLAMPED ? index : inside, 0, size - 1);
}

vec4 packed_texel(ivec4 header, ivec2 texel, bool srgb) {
    int row = wrapped(texel.y, header.z, header.w >> 2 & 3), column = wrapped(texel.x, header.y, header.w & 3);
    int word = header.x + row * header.y + column;
    ivec4 four = fetch(u_packed_maps, word >> 2);
    ivec2 two = (word & 2) == 0 ? four.xy : four.zw;
    vec4 value = vec4(ivec4((word & 1) == 0 ? two.x : two.y) >> ivec4(0, 8, 16, 24) & 255) * (1.0 / 255.0);
    return vec4(srgb ? linear_from_srgb(value.rgb) : value.rgb, value.a);
}

// The map at a hit, from the two mip levels that suit the sample's footprint.
vec4 packed_map(int slot, MappedTexture mapped, Hit hit, bool srgb) {
    vec2 across = hit.footprint[0] * mapped.corners * mapped.size;
    vec2 down = hit.footprint[1] * mapped.corners * mapped.size;
    float major = sqrt(max(dot(across, across), dot(down, down)));
    float minor = hit.least_width * abs(across.x * down.y - across.y * down.x) / max(major, 1e-20);
    float level = min(log2(max(max(minor, 0.5 * major), 1.0)), float(PACKED_LEVELS - 2));

    int sampler = fetch(u_packed_maps, PACKED_LEVELS * slot).w;
    bool is_nearest = major > 1.0 ? mapped.is_nearest : (sampler & MAGNIFIES_NEAREST) != 0;
    vec2 place = hit.barycentric * mapped.corners;
    place = mix(mod(place, 2.0), clamp(place, 0.0, 1.0), equal(ivec2(sampler, sampler >> 2) & 3, ivec2(CLAMPED)));
    level = is_nearest ? round(level) : level;

    // Each turn takes one of the four texels of one level. A material may have ten maps, so short code compiles sooner.
    vec4 sum = vec4(0.0);
    int turn = 0, turns = fract(level) > 0.0 ? 8 : 4;
    do {
        float own_level = floor(level) + float(turn >> 2);
        ivec4 header = fetch(u_packed_maps, PACKED_LEVELS * slot + int(own_level));
        vec2 position = is_nearest ? floor(place * vec2(header.yz)) : place * vec2(header.yz) - 0.5;
        vec2 texel = floor(position) + vec2(turn & 1, turn >> 1 & 1);
        vec3 weights = 1.0 - abs(vec3(position - texel, level - own_level));
        sum += packed_texel(header, ivec2(texel), srgb) * (weights.x * weights.y * weights.z);
    } while (++turn < turns);
    return sum;
}
