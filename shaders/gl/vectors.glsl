#include "gl/stages.glsl"

const float PI = 3.14159265;
const float HUGE = 1e30;

float largest(vec3 v) {
    return max(v.x, max(v.y, v.z));
}

float smallest(vec3 v) {
    return min(v.x, min(v.y, v.z));
}

// The largest absolute value. Such floats are ordered as their bits are, and llvmpipe compares integers faster.
float largest_size(vec3 v) {
    ivec3 bits = floatBitsToInt(abs(v));
    return intBitsToFloat(max(bits.x, max(bits.y, bits.z)));
}

mat3 sizes(mat3 m) {
    return mat3(abs(m[0]), abs(m[1]), abs(m[2]));
}

// The mean distance of three points from the origin along each axis, to which their rounding errors are in proportion.
vec3 extent_of(mat3 points) {
    precise vec3 extent = (abs(points[0]) + abs(points[1]) + abs(points[2])) * (1.0 / 3.0);
    return extent;
}

float saturate(float x) {
    return clamp(x, 0.0, 1.0);
}

// How far Schlick's Fresnel term has gone from its value head on to 1.
float schlick_weight(float cosine) {
    float rest = 1.0 - cosine, squared = rest * rest;
    return squared * squared * rest;
}

// This is normalize() for vectors that may be short or zero. Zero stays zero.
vec3 nearly_unit(vec3 v) {
    return v * inversesqrt(max(dot(v, v), 1e-20));
}

// This does the same for vectors whose squared length would overflow or vanish.
vec3 unit(vec3 v) {
    return nearly_unit(v * (1.0 / max(largest_size(v), 1e-37)));
}

// An orthonormal basis whose last column is the unit vector `axis`.
mat3 basis_around(vec3 axis) {
    precise vec3 side = normalize(abs(axis.x) > 0.7 ? vec3(-axis.z, 0.0, axis.x) : vec3(0.0, axis.z, -axis.y));
    precise vec3 up = cross(axis, side);
    return mat3(side, up, axis);
}

// The nearest multiple of a power of two.
vec3 snapped(vec3 v, float grid) {
    precise vec3 multiple = settled(roundEven(v / grid) * grid);
    return multiple;
}

// A rotation's matrix less the identity, for a rotation vector of up to a quarter turn. A GPU's own sine is too rough.
mat3 swing_of(vec3 turn) {
    precise float a = dot(turn, turn);
    precise vec2 series = vec2(1.0);
    for (int term = 6; term > 0; term--) {
        series = 1.0 - series * a * (1.0 / vec2(2 * term * (2 * term + 1), (2 * term + 1) * (2 * term + 2)));
    }
    precise mat3 crossing = mat3(0.0, turn.z, -turn.y, -turn.z, 0.0, turn.x, turn.y, -turn.x, 0.0);
    precise mat3 swing = series.x * crossing + 0.5 * series.y * (outerProduct(turn, turn) - mat3(a));
    return swing;
}

// A direction, not of unit length, from two signed 16-bit numbers on an unfolded octahedron.
vec3 unfold_octahedron(int bits) {
    vec2 folded = vec2(ivec2(bits << 16, bits) >> 16) * (1.0 / 32767.0);
    float z = 1.0 - abs(folded.x) - abs(folded.y), fold = max(-z, 0.0);
    return vec3(folded + mix(vec2(fold), vec2(-fold), greaterThanEqual(folded, vec2(0.0))), z);
}
