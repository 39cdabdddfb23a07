// Texture look-ups filtered by a sample's own footprint. The hardware's differences between neighbouring
// pixels would cross from one triangle into another, and its anisotropic filter varies from driver to driver.

#include "geometry/hit.glsl"

// The eye resolves detail in colours far better than in the maps that only modulate the light.
const float COLOR_TAPS = 8.0, DATA_TAPS = 2.0;

// A map as it lies on one triangle.
struct MappedTexture {
    mat2x3 corners;  // as corner_texcoords() has them
    vec2 size;       // in texels
    bool is_nearest;
};

// A mapping's first two columns are the rows of its texture transform. The third has the map's size, which set of
// coordinates it uses, and whether it takes the nearest texel however small the texels look.
MappedTexture mapped(mat3x4 mapping, Face face) {
    Offsets offsets = face.instance.offsets;
#ifdef SECOND_TEXCOORDS
    mat2x3 corners = corner_texcoords(face.address, mapping[2].z != 0.0 ? offsets.second_texcoords : offsets.texcoords);
#else
    mat2x3 corners = corner_texcoords(face.address, offsets.texcoords);
#endif
    mat3 homogeneous = mat3(corners[0], corners[1], vec3(1.0));
    corners = mat2x3(homogeneous * mapping[0].xyz, homogeneous * mapping[1].xyz);
    return MappedTexture(corners, mapping[2].xy, mapping[2].w != 0.0);
}

vec4 filtered(sampler2D map, MappedTexture mapped, Hit hit, float most_taps) {
    vec2 across = hit.footprint[0] * mapped.corners * mapped.size;
    vec2 down = hit.footprint[1] * mapped.corners * mapped.size;

    // The axes of the footprint's ellipse, in texels.
    vec3 spread = vec3(across * across + down * down, across.x * across.y + down.x * down.y);
    float lean = 0.5 * (spread.x - spread.y), eccentricity = length(vec2(lean, spread.z));
    float major = sqrt(0.5 * (spread.x + spread.y) + eccentricity);
    float minor = abs(across.x * down.y - across.y * down.x) / max(major, 1e-20);
#ifdef ANY_NEAREST
    // One tap. Any level above 0 selects the sampler's minifying filter, and a quarter still rounds to level 0.
    float nearest_level = major > 1.0 ? max(log2(max(minor, 1.0)), 0.25) : 0.0;
    if (mapped.is_nearest) return textureLod(map, hit.barycentric * mapped.corners, nearest_level);
#endif
    vec2 axis = lean > 0.0 ? vec2(eccentricity + lean, spread.z) : vec2(spread.z, eccentricity - lean);

    minor *= hit.least_width;
    float taps = floor(clamp(major / max(minor, 1.0) + 0.5, 1.0, min(most_taps, viewport.most_taps)));
    float tap_width = major / taps, level = log2(max(max(minor, tap_width), 1.0));
    bool is_trilinear = taps == 1.0;
    vec2 stride = axis * (is_trilinear ? 0.0 : tap_width * inversesqrt(max(dot(axis, axis), 1e-30))) / mapped.size;
    vec2 place = hit.barycentric * mapped.corners - 0.5 * (taps - 1.0) * stride;

    // Each look-up reads one mip level. A single tap blends the two nearest, and several share those out between them.
    float look_ups = is_trilinear && level > 0.0 ? 2.0 : taps, turn = 0.0;
    vec4 sum = vec4(0.0);
    do {
        float own_level = is_trilinear ? floor(level) + turn : floor(level + fract(0.3 + 0.618 * turn));
        sum += textureLod(map, place, own_level) * (is_trilinear ? 1.0 - abs(level - own_level) : 1.0 / taps);
        place += stride;
    } while (++turn < look_ups);
    return sum;
}
