// The depth-peeling test. With PEEL, a hit counts only between the last blended layer and the opaque surface.

#include "visibility/buffer.glsl"

#ifdef PEEL
uniform Keys u_opaque_keys;
uniform Keys u_last_keys;

// The keys of the last layer and of the opaque surface.
uvec2 peel_limits(Address address) {
#if PEEL == 1
    return uvec2(0u, key_at(u_opaque_keys, address));
#else
    return uvec2(key_at(u_last_keys, address), key_at(u_opaque_keys, address));
#endif
}

// The key itself if its hit belongs to the next layer, and otherwise NO_HIT.
uint peeled(uint key, uvec2 limits) {
    return is_next_layer(key, limits.x, limits.y) ? key : NO_HIT;
}
#else
uvec2 peel_limits(Address address) {
    return uvec2(0u);
}

uint peeled(uint key, uvec2 limits) {
    return key;
}
#endif
