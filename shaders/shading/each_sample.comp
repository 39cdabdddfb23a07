// The compute stage's main() for a sample pass. It calls the pass's each_primitive() and each_sample() for the samples
// in a material group's lists of tiles. In software a thread takes a whole tile, and on a GPU one sample.
//
// With TILE_SUMS, a superpixel's samples that lie on one triangle are shaded together, at their middle, and the light
// of a whole tile is added up in one texel. Layers are blended sample by sample, and so cannot share.

#include "sampling/free_rays.glsl"
#include "shading/tile_lists.glsl"

layout(std430) readonly buffer u_tile_lists { ivec2 tile_lists[]; };
uniform int u_first_list;

// The visibility buffer's texel for a texel of the target, whose view has been entered.
ivec2 in_view(ivec2 texel) {
#ifndef BLOCKS
    texel.y -= view_index * viewport.size.y;
#endif
    return texel;
}

// A workgroup's tiles are of one kind, so its threads set up instances and triangles in step, and none waits.
int kind;

// A tile and its samples. One dispatch takes a group's lists in turn, each padded to whole workgroups.
ivec2 entry_at(int index) {
    kind = FIRST_KIND;
    int first_list = u_first_list, count = int(headers[first_list + kind].count);
    for (int next = FIRST_KIND + 1; next < TILE_KINDS; next++) {
        int padded = (count + 63) & ~63, next_count = int(headers[first_list + next].count);
        bool is_past = index >= padded;
        kind = is_past ? next : kind;
        index -= is_past ? padded : 0;
        count = is_past ? next_count : count;
    }
    ivec2 entry = tile_lists[(first_list + kind) * u_list_capacity + min(index, count - 1)];
    return ivec2(entry.x, index < count ? entry.y : 0);
}

#if defined(TILE_SUMS) && defined(SOFTWARE)
#define KEEPS_HITS
uvec2 hits[TILE_TEXELS];
#endif

uint primitive_in_tile(ivec2 corner, int index) {
#ifdef KEEPS_HITS
    uint number = hits[0].y;
    for (int other = 1; other < TILE_TEXELS; other++) number = other == index ? hits[other].y : number;
    return number;
#else
    return primitive_at(in_view(corner) + tile_texel(index));
#endif
}

Located first_of(uint samples, ivec2 corner) {
    return locate(primitive_in_tile(corner, lowest_bit(samples) & 15));
}

// Free rays each see an instance from their own origin, so they can share nothing of its set-up.
void take_alone(Located located, Instance instance, ivec2 texel, vec2 position, float count) {
#ifdef FREE_RAYS
    enter_ray(position);
    instance = instance_at(located.instance);
#endif
    each_sample(each_primitive(located, instance), texel, position, count);
}

// Takes those of a tile's samples that are shaded along with the first, which shows `located`, and returns the rest.
#ifdef TILE_SUMS
uint take_samples(uint samples, ivec2 corner, vec2 position, Located located, Instance instance) {
    uint together = 0u;
    for (int turn = 0; turn < TILE_TEXELS; turn++) {
#ifdef KEEPS_HITS
        int index = turn;
#else
        // Starting at the first sample also keeps a compiler from holding all the hits in registers while it shades.
        int index = min(lowest_bit(samples) + turn, TILE_TEXELS - 1);
#endif
        together |= primitive_in_tile(corner, index) == located.number ? bit(index) : 0u;
    }
    together &= samples;

    // These are the sums of the samples' columns and rows. Each mask picks the samples that have one bit set.
    vec2 sums = vec2(bitCount(together & uvec2(0xaaaau, 0xf0f0u)) + 2 * bitCount(together & uvec2(0xccccu, 0xff00u)));
    float count = float(bitCount(together));
    take_alone(located, instance, corner >> 2, position + sums / count, count);
    return samples ^ together;
}
#elif defined(FREE_RAYS)
uint take_samples(uint samples, ivec2 corner, vec2 position, Located located, Instance instance) {
    ivec2 offset = tile_texel(pop_bit(samples));
    take_alone(located, instance, corner + offset, position + vec2(offset), 1.0);
    return samples;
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
    int thread = thread_index();
    ivec2 entry = entry_at(thread / THREADS_A_TILE);
    ivec2 corner = ivec2(entry.x & 0xffff, entry.x >> 16);
    uint samples = uint(entry.y) & (THREADS_A_TILE == 1 ? ~0u : bit(thread % THREADS_A_TILE));
    vec2 position = enter_sample(corner);
#ifdef KEEPS_HITS
    load_tile(corner, hits);
#endif
#ifdef SOFTWARE
    Located located = first_of(samples, corner);
    while (samples != 0u) {
        Instance instance = instance_at(located.instance);
        do {
            samples = take_samples(samples, corner, position, located, instance);
            located = first_of(samples, corner);
        } while (kind != SEVERAL_INSTANCES && samples != 0u);
    }
#else
    if (samples == 0u) return;
    do {
        Located located = first_of(samples, corner);
        samples = take_samples(samples, corner, position, located, instance_at(located.instance));
    } while (THREADS_A_TILE == 1 && samples != 0u);
#endif
}
