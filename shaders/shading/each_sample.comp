// The compute stage's main() for a sample pass. Each thread takes a tile from one of classify_tiles.comp's lists, and
// calls the pass's each_primitive() and each_sample() for the tile's samples.
//
// A superpixel's samples that lie on one triangle are shaded together, at their middle. The first of them gets the
// light of all, so that their mean comes out right. Layers are blended sample by sample, and so cannot share.

#include "gl/queues.glsl"
#include "visibility/tiles.glsl"
#include "sampling/blocks.glsl"

uniform isamplerBuffer u_tile_lists;
uniform int u_list;
uniform int u_list_capacity;

// The visibility buffer's texel for a texel of the target, whose view has been entered.
ivec2 in_view(ivec2 texel) {
#ifndef BLOCKS
    texel.y -= view_index * viewport.size.y;
#endif
    return texel;
}

#if defined(BLOCKS) && !defined(UNDER) && !defined(TINTED)
void each_of(uint samples, ivec2 corner, vec2 position) {
    uvec2 hits[TILE_TEXELS];
    load_tile(corner, hits);
    while (samples != 0u) {
        int first = lowest_bit(samples);
        uint triangle = primitive_at(corner + tile_texel(first)), together = 0u;
        for (int index = 0; index < TILE_TEXELS; index++) together |= hits[index].y == triangle ? 1u << index : 0u;
        together &= samples;
        samples ^= together;

        // These are the sums of the samples' columns and rows. Each mask picks the samples that have one bit set.
        vec2 sums = vec2(
            bitCount(together & uvec2(0xaaaau, 0xf0f0u)) + 2 * bitCount(together & uvec2(0xccccu, 0xff00u)));
        float count = float(bitCount(together));
        each_sample(each_primitive(triangle), corner + tile_texel(first), position + sums / count, count);
    }
}
#else
void each_of(uint samples, ivec2 corner, vec2 position) {
    // A plain tile's triangle is set up once. Neighbouring threads have tiles of the same kind, so none waits.
    uint sharing = (u_list & 1) == 0 ? 0xffffu : 0u;
    while (samples != 0u) {
        uint run = samples & (-samples | sharing);
        samples ^= run;
        PrimitiveData primitive = each_primitive(primitive_at(in_view(corner) + tile_texel(lowest_bit(run))));
        do {
            ivec2 offset = tile_texel(pop_bit(run));
            each_sample(primitive, corner + offset, position + vec2(offset), 1.0);
        } while (run != 0u);
    }
}
#endif

void main() {
    int thread = thread_index(), count = int(headers[u_list].count);
    ivec2 entry = texelFetch(u_tile_lists, u_list * u_list_capacity + min(thread, count - 1)).xy;
    ivec2 corner = ivec2(entry.x & 0xffff, entry.x >> 16);
    each_of(thread < count ? uint(entry.y) : 0u, corner, enter_sample(corner));
}
