// Texture look-ups filtered by a sample's own footprint. The hardware's differences between neighbouring
// pixels would cross from one triangle into another, and its anisotropic filter varies from driver to driver.

#include "geometry/attributes.glsl"

// A map as it lies on one triangle.
struct MappedTexture {
    mat2x3 corners;  // as corner_texcoords() has them
    vec2 size;       // in texels
    bool is_nearest;
};

// A mapping's columns are the two rows of its texture transform. The first one's w says which coordinate set it uses,
// and the second one's whether it takes the nearest texel however small the texels look.
MappedTexture mapped(sampler2D map, mat2x4 mapping, Face face, Offsets offsets) {
#ifdef SECOND_TEXCOORDS
    mat2x3 corners = corner_texcoords(face, mapping[0].w != 0.0 ? offsets.second_texcoords : offsets.texcoords);
#else
    mat2x3 corners = corner_texcoords(face, offsets.texcoords);
#endif
    mat3 homogeneous = mat3(corners[0], corners[1], vec3(1.0));
    corners = mat2x3(homogeneous * mapping[0].xyz, homogeneous * mapping[1].xyz);
    return MappedTexture(corners, vec2(textureSize(map, 0)), mapping[1].w != 0.0);
}

vec4 filtered(sampler2D map, MappedTexture mapped, Hit hit) {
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

    float taps = floor(clamp(major / max(minor, 1.0) + 0.5, 1.0, viewport.most_taps)), tap_width = major / taps;
    vec2 stride = axis * (tap_width * inversesqrt(max(dot(axis, axis), 1e-30))) / mapped.size;
    vec2 place = hit.barycentric * mapped.corners - 0.5 * (taps - 1.0) * stride;
    float level = log2(max(max(minor, tap_width), 1.0));

    vec4 sum = vec4(0.0);
    float tap = 0.0;
    do {
        // Several taps share the two nearest mip levels out between them, so each need read only one.
        float own_level = taps > 1.0 ? floor(level + fract(0.3 + 0.618 * tap)) : level;
        sum += textureLod(map, place, own_level);
        place += stride;
    } while (++tap < taps);
    return sum / taps;
}
