// With PEEL, only hits between the last blended layer and what is opaque count. PEEL is 1 for the first layer.

#include "passes/hits.glsl"

#ifdef PEEL
uniform usamplerBuffer u_opaque_hits;
uniform usamplerBuffer u_last_hits;
#endif

// The keys of the last layer and of what is opaque.
uvec2 layer_limits(int index) {
#if !defined(PEEL)
    return uvec2(0u);
#elif PEEL == 1
    return uvec2(0u, texelFetch(u_opaque_hits, index).x);
#else
    return uvec2(texelFetch(u_last_hits, index).x, texelFetch(u_opaque_hits, index).x);
#endif
}

uint peeled(uint key, uvec2 limits) {
#ifdef PEEL
    return is_next_layer(key, limits.x, limits.y) ? key : NO_HIT;
#else
    return key;
#endif
}
