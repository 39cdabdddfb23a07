// The compute stage's main() for a sample pass. Each thread takes a tile from one of classify_tiles.comp's lists, and
// calls the pass's each_primitive() and each_sample() for the tile's samples.
//
// With TILE_SUMS, a superpixel's samples that lie on one triangle are shaded together, at their middle, and the light
// of a whole tile is added up in one texel. Layers are blended sample by sample, and so cannot share.

#include "gl/queues.glsl"
#include "visibility/tiles.glsl"
#include "sampling/blocks.glsl"

uniform isamplerBuffer u_tile_lists;
uniform int u_first_list;
uniform int u_list_capacity;

// The visibility buffer's texel for a texel of the target, whose view has been entered.
ivec2 in_view(ivec2 texel) {
#ifndef BLOCKS
    texel.y -= view_index * viewport.size.y;
#endif
    return texel;
}

// A workgroup's tiles are of one kind, so its threads set up instances and triangles in step, and none waits.
int kind;

// This thread's tile and its samples. One dispatch takes a group's lists in turn, each padded to whole workgroups.
ivec2 own_entry() {
    int first_list = u_first_list, index = thread_index(), count = int(headers[first_list].count);
    kind = 0;
    for (int next = 1; next < TILE_KINDS; next++) {
        int padded = (count + 63) & ~63, next_count = int(headers[first_list + next].count);
        bool is_past = index >= padded;
        kind = is_past ? next : kind;
        index -= is_past ? padded : 0;
        count = is_past ? next_count : count;
    }
    ivec2 entry = texelFetch(u_tile_lists, (first_list + kind) * u_list_capacity + min(index, count - 1)).xy;
    return ivec2(entry.x, index < count ? entry.y : 0);
}

Located first_of(uint samples, ivec2 corner) {
    return locate(primitive_at(in_view(corner) + tile_texel(lowest_bit(samples) & 15)));
}

// Takes those of a tile's samples that are shaded along with the first, which shows `located`, and returns the rest.
#ifdef TILE_SUMS
uvec2 hits[TILE_TEXELS];

uint take_samples(uint samples, ivec2 corner, vec2 position, Located located, Instance instance) {
    uint together = 0u;
    for (int index = 0; index < TILE_TEXELS; index++) together |= hits[index].y == located.number ? 1u << index : 0u;
    together &= samples;

    // These are the sums of the samples' columns and rows. Each mask picks the samples that have one bit set.
    vec2 sums = vec2(bitCount(together & uvec2(0xaaaau, 0xf0f0u)) + 2 * bitCount(together & uvec2(0xccccu, 0xff00u)));
    float count = float(bitCount(together));
    each_sample(each_primitive(located, instance), corner >> 2, position + sums / count, count);
    return samples ^ together;
}
#else
uint take_samples(uint samples, ivec2 corner, vec2 position, Located located, Instance instance) {
    PrimitiveData primitive = each_primitive(located, instance);
    do {
        ivec2 offset = tile_texel(pop_bit(samples));
        each_sample(primitive, corner + offset, position + vec2(offset), 1.0);
    } while (kind == ONE_PRIMITIVE && samples != 0u);
    return samples;
}
#endif

void main() {
    ivec2 entry = own_entry();
    ivec2 corner = ivec2(entry.x & 0xffff, entry.x >> 16);
    uint samples = uint(entry.y);
    vec2 position = enter_sample(corner);
#ifdef TILE_SUMS
    load_tile(corner, hits);
#endif
    Located located = first_of(samples, corner);
    while (samples != 0u) {
        Instance instance = instance_at(located.instance);
        do {
            samples = take_samples(samples, corner, position, located, instance);
            located = first_of(samples, corner);
        } while (kind != SEVERAL_INSTANCES && samples != 0u);
    }
}
