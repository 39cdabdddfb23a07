// Hits are ordered by a 32-bit depth key, and the least key wins.
//
// A key is the bits of the hit's t, counted from camera.key_base, above three bits that give the back-face bias. A
// triangle seen from behind has its t lengthened by more than rounding could have shortened it, so that of two
// coincident triangles the one that faces the eye wins. The three bits say by how much, so the exact t is not lost.

#include "sampling/camera.glsl"

const uint NO_HIT = 0xffffffffu;
const int KEY_SPAN = (1 << 29) - (1 << 20);

// The size of a bias, in units of the last place of a float.
int bias_ulps(int bias) {
    return bias == 0 ? 0 : 8 << 2 * bias;
}

// The least bias that outweighs rounding errors, if those are `error_gain` times a float's own.
int bias_for(float error_gain) {
    return clamp(((floatBitsToInt(error_gain) >> 23) - 124) >> 1, 1, 7);
}

// The bits of the nearest t that a key can hold.
int keyed_bits(float t) {
    return clamp(floatBitsToInt(t), max(camera.key_base, 0), camera.key_base + KEY_SPAN);
}

// The part of a key that does not depend on t. Adding 8 times the bits of t gives the whole key.
uint key_offset(int bias) {
    return uint(bias_ulps(bias) - camera.key_base) << 3u | uint(bias);
}

uint key_of(float t) {
    return (uint(keyed_bits(t)) << 3u) + key_offset(0);
}

float t_of_key(uint key) {
    return intBitsToFloat(int(key >> 3u) + camera.key_base - bias_ulps(int(key & 7u)));
}

// Whether a blended hit belongs to the next layer: behind the last one, and not behind what is opaque.
// A decal on an opaque surface counts. The back-to-back twin of the last layer does not.
bool is_next_layer(uint key, uint last_key, uint opaque_key) {
    int bias = bias_ulps(int(key & 7u)), t = int(key >> 3u) - bias;
    return t - bias > int(last_key >> 3u) + 8 && t <= int(opaque_key >> 3u) + 256;
}

// A float depth holds all of a key but the size of its bias. A miss is 0, and the nearest possible hit is 1.
float depth_of_key(uint key) {
    return uintBitsToFloat(0x3f800000u - (key >> 3u));
}

uint key_of_depth(float depth) {
    return depth == 0.0 ? NO_HIT : (0x3f800000u - floatBitsToUint(depth)) << 3u;
}
