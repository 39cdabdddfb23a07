// What the visibility pass found: for each sample a key (keys.glsl) and a triangle's number (clusters.glsl).

#include "geometry/clusters.glsl"
#include "passes/keys.glsl"
#include "sampling/lens.glsl"

#ifdef COMPUTE_PATH
// The compute rasterizer keeps them in pairs, in a buffer. The 16 of each 4 x 4 tile lie together, so that a pass
// over the tiles reads memory in order. A row of tiles is padded to a multiple of four.
#define Hits usamplerBuffer

int hit_index(ivec2 texel) {
    return (texel.y & ~3) * ((camera.size.x + 15) & ~15) + 4 * ((texel.x & ~3) + (texel.y & 3)) + (texel.x & 3);
}

uint triangle_in(Hits hits, ivec2 texel) {
    return texelFetch(hits, hit_index(texel)).y;
}
#else
// The hardware rasterizer keeps the triangles in a texture, and the keys in a depth buffer.
#define Hits usampler2D

uint triangle_in(Hits hits, ivec2 texel) {
    return texelFetch(hits, texel, 0).x;
}

// A float depth holds all of a key but the size of its handicap. Nothing at all is 0, and the nearest hit 1.
float depth_of_key(uint key) {
    return uintBitsToFloat(0x3f800000u - (key >> 3u));
}

uint key_of_depth(float depth) {
    return depth == 0.0 ? NO_HIT : (0x3f800000u - floatBitsToUint(depth)) << 3u;
}
#endif
