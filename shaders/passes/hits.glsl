// What the visibility pass found: for each sample a key (keys.glsl) and a triangle's number (clusters.glsl).

#include "geometry/clusters.glsl"
#include "passes/keys.glsl"
#include "sampling/lens.glsl"

// The compute rasterizer keeps them in pairs, in a buffer. The 16 of each 4 x 4 tile lie together, so that a pass
// over the tiles reads memory in order. A row of tiles is padded to a multiple of four.
int hit_index(ivec2 texel) {
    return (texel.y & ~3) * ((camera.size.x + 15) & ~15) + 4 * ((texel.x & ~3) + (texel.y & 3)) + (texel.x & 3);
}

// The hardware rasterizer keeps the triangles in a texture, and the keys in a depth buffer.
#ifdef HITS_IN_TEXTURE
#define Hits usampler2D
#else
#define Hits usamplerBuffer
#endif

uint triangle_in(Hits hits, ivec2 texel) {
#ifdef HITS_IN_TEXTURE
    return texelFetch(hits, texel, 0).x;
#else
    return texelFetch(hits, hit_index(texel)).y;
#endif
}
