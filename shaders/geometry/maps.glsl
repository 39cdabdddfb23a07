// Texture look-ups filtered by a sample's own footprint. The hardware's differences between neighbouring
// pixels would cross from one triangle into another, and its anisotropic filter varies from driver to driver.

#include "geometry/attributes.glsl"

// A map's rows are the two rows of its texture transform; the first row's w says which coordinate set it uses.
mat2x3 map_corners(mat2x4 mapping, int triangle, Offsets offsets) {
    mat2x3 corners = corner_texcoords(triangle, offsets.texcoords);
#ifdef SECOND_TEXCOORDS
    if (mapping[0].w != 0.0) corners = corner_texcoords(triangle, offsets.second_texcoords);
#endif
    mat3 homogeneous = mat3(corners[0], corners[1], vec3(1.0));
    return mat2x3(homogeneous * mapping[0].xyz, homogeneous * mapping[1].xyz);
}

vec4 filtered(sampler2D map, mat2x3 corners, vec3 barycentric, mat2x3 footprint) {
    vec2 size = vec2(textureSize(map, 0));
    vec2 across = footprint[0] * corners * size, down = footprint[1] * corners * size;

    // The axes of the footprint's ellipse, in texels.
    vec3 spread = vec3(across * across + down * down, across.x * across.y + down.x * down.y);
    float lean = 0.5 * (spread.x - spread.y), eccentricity = length(vec2(lean, spread.z));
    float major = sqrt(0.5 * (spread.x + spread.y) + eccentricity);
    float minor = abs(across.x * down.y - across.y * down.x) / max(major, 1e-20);
    vec2 axis = lean > 0.0 ? vec2(eccentricity + lean, spread.z) : vec2(spread.z, eccentricity - lean);

    int taps = int(clamp(major / max(minor, 1.0) + 0.5, 1.0, camera.most_taps));
    float tap_width = major / float(taps);
    vec2 stride = unit(vec3(axis, 0.0)).xy * tap_width / size;
    vec2 first = barycentric * corners - 0.5 * float(taps - 1) * stride;
    float level = log2(max(max(minor, tap_width), 1e-6));
    vec4 sum = vec4(0.0);
    for (int tap = 0; tap < taps; tap++) sum += textureLod(map, first + float(tap) * stride, level);
    return sum / float(taps);
}
