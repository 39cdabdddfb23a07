// A pixel's *signature* says where on a textured surface it lies, in four bytes that wrap around.
//
// Neighbours with nearly the same signature have the same material, and no seam or crease lies between them. Their
// contrast is the texture's own, which its filter has smoothed already, so extra samples would add nothing.

#include "geometry/material.glsl"
#include "gl/bits.glsl"

// Each byte changes by less than this from a pixel to its neighbour on one smooth surface.
const uint SIGNATURE_STEP = 4u;
// All that has no base colour map has this signature, and is never taken for smooth.
const uint NO_SIGNATURE = 0u;

uint signature_of(MaterialInputs inputs, Hit hit, vec3 normal) {
#ifdef BASE_COLOR_MAP
    mat2x3 corners = inputs.base_color.corners;
    vec2 reach = abs(hit.footprint[0] * corners) + abs(hit.footprint[1] * corners);
    // This is a power of two, so that neighbours agree on it although their footprints differ a little.
    float unit = intBitsToFloat(floatBitsToInt(max(max(reach.x, reach.y), 1e-6)) & 0x7f800000);
    vec3 color = untextured_color(inputs, hit).rgb;
    vec2 place = fract(hit.barycentric * corners * (1.0 / (256.0 * unit))) * 256.0;
    place += 90.0 * color.rg + vec2(50.0, -70.0) * color.b + vec2(97, 61) * float(inputs.material & 255);
    vec2 tilt = 32.0 * (camera.view * normal).xy;
    return max(packed_bytes(ivec4(floor(vec4(place, tilt))) & 255), 1u);
#else
    return NO_SIGNATURE;
#endif
}
