// Hits are ordered by a 32-bit key: the least wins.
//
// A key is the bits of the hit's reach, counted from camera.key_base, over three bits of "handicap". A triangle seen
// from behind has its reach lengthened by more than rounding could have shortened it, so that of two coincident
// triangles the one that faces the eye wins. The handicap's size follows from those bits, so no reach is lost.

#include "sampling/camera.glsl"

const uint NO_HIT = 0xffffffffu;
const int KEY_SPAN = (1 << 29) - (1 << 20);

// In units of the last place of a float.
int handicap_size(int handicap) {
    return handicap == 0 ? 0 : 8 << 2 * handicap;
}

// The least handicap that outweighs rounding errors, if those are `error_gain` times a float's own.
int handicap_for(float error_gain) {
    return clamp(((floatBitsToInt(error_gain) >> 23) - 124) >> 1, 1, 7);
}

// The bits of the nearest reach that a key can hold.
int keyed_bits(float reach) {
    return clamp(floatBitsToInt(reach), max(camera.key_base, 0), camera.key_base + KEY_SPAN);
}

// A key is this, plus 8 times the bits of the reach.
uint key_offset(int handicap) {
    return uint(handicap_size(handicap) - camera.key_base) << 3u | uint(handicap);
}

uint key_of(float reach) {
    return (uint(keyed_bits(reach)) << 3u) + key_offset(0);
}

float reach_of(uint key) {
    return intBitsToFloat(int(key >> 3u) + camera.key_base - handicap_size(int(key & 7u)));
}

// Whether a blended hit belongs to the next layer: behind the last one, and not behind what is opaque.
// A decal on an opaque surface counts. The back-to-back twin of the last layer does not.
bool is_next_layer(uint key, uint last_key, uint opaque_key) {
    int handicap = handicap_size(int(key & 7u)), reach = int(key >> 3u) - handicap;
    return reach - handicap > int(last_key >> 3u) + 8 && reach <= int(opaque_key >> 3u) + 256;
}

// A float depth holds all of a key but the size of its handicap. Nothing at all is 0, and the nearest hit 1.
float depth_of_key(uint key) {
    return uintBitsToFloat(0x3f800000u - (key >> 3u));
}

uint key_of_depth(float depth) {
    return depth == 0.0 ? NO_HIT : (0x3f800000u - floatBitsToUint(depth)) << 3u;
}
