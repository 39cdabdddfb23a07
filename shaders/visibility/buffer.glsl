// The visibility buffer (raster/visibility/buffer.py). Each sample has the depth key of its nearest hit, and that
// primitive's number. Shaders read either of its two layouts through these functions.

#include "geometry/clusters.glsl"
#include "gl/word_image.glsl"
#include "sampling/lens.glsl"
#include "visibility/depth_key.glsl"

#ifdef VISIBILITY_IN_TEXTURE
// The keys are in a depth buffer, and the primitives in a texture.
#define Keys sampler2D
#define Primitives WordImage
#define Address ivec2

Address address_of(ivec2 texel) {
    return in_stack(texel, viewport.size.y);
}

uint key_at(Keys keys, Address address) {
    return key_of_depth(texelFetch(keys, address, 0).r);
}

uint primitive_at(Primitives primitives, Address address) {
    return word_at(primitives, address, viewport.size.x);
}
#else
// Keys and primitives are pairs in one buffer. The 16 pairs of each 4 x 4 tile lie together, so that a pass over the
// tiles reads memory in order. A row of tiles is padded to a multiple of four, and a view to two rows of tiles.
#define Keys usamplerBuffer
#define Primitives usamplerBuffer
#define Address int

uniform usamplerBuffer u_visibility_pairs;  // the same buffer, with two samples to a texel

Address address_of(ivec2 texel) {
#ifndef BLOCKS
    texel = in_stack(texel, (viewport.size.y + 7) & ~7);
#endif
    return (texel.y & ~3) * ((viewport.size.x + 15) & ~15) + 4 * ((texel.x & ~3) + (texel.y & 3)) + (texel.x & 3);
}

uint key_at(Keys keys, Address address) {
    return texelFetch(keys, address).x;
}

uint primitive_at(Primitives primitives, Address address) {
    return texelFetch(primitives, address).y;
}
#endif

uniform Keys u_keys;
uniform Primitives u_primitives;

uint key_at(ivec2 texel) {
    return key_at(u_keys, address_of(texel));
}

uint primitive_at(ivec2 texel) {
    return primitive_at(u_primitives, address_of(texel));
}
