// Step 2, small primitives. Each thread takes a strand of a cluster's primitives. It tests the samples in a small
// primitive's box, and keeps the nearest hit with atomics. It queues large ones for the next steps.
//
// Of two hits with one key, the lower primitive number must win, whichever thread came first. The second to arrive
// queues its strand as tied, and this shader runs again over that queue, with u_settles_ties.

// Whatever may be huge is left to the next steps, which spares all other triangles the exact set-up.
#if defined(HUGE_TRIANGLES) && !defined(POINTS)
#define DEFERS_HUGE_TRIANGLES
#undef HUGE_TRIANGLES
#undef HUGE_EDGES
#endif

#include "visibility/peel.glsl"
#include "visibility/compute/early_rejection.glsl"
#include "visibility/compute/subsamples.glsl"
#include "visibility/alpha_test.glsl"
#include "visibility/primitive.glsl"

// A box of up to this many pixels a side has one bit for each in two words.
// With BLOCKS each pixel takes up to 16 atomics, so in software the steps for large primitives pay sooner. A GPU's
// atomics are cheap, and it would wait longer for the bins' lists, which dense scenes would make very long.
#if defined(BLOCKS) && defined(SOFTWARE)
const int SMALL_SIDE = 4;
#else
const int SMALL_SIDE = 8;
#endif
// How many pixels of a row are tested at once. A linear camera's tests share most of their arithmetic.
#if defined(RAY_TABLE) && !defined(BLOCKS)
const int STEP = 1;
#else
const int STEP = 4;
#endif

uniform bool u_settles_ties;
uniform uint u_large_capacity;
uniform isamplerBuffer u_drawn;

layout(std430) coherent buffer o_visibility_words { uint visibility_words[]; };
layout(rg32ui) coherent readonly uniform uimageBuffer o_hits;  // the same memory, for a look that needs no atomic
layout(std430) buffer o_ties { int ties[]; };
layout(std430) writeonly buffer o_large { int large[]; };

bool settles_ties = u_settles_ties;
bool is_tied = false;

// OpenGL has no 64-bit atomics, so a hit's key and number are written one after the other. The number is swapped
// in only if the old number, read before the key was written, is still there. If it is not, another thread has
// written meanwhile, and the keys are compared again.
void depth_test_and_write(int index, uint key, uint number, vec3 coordinate) {
    key = peeled(key, peel_limits(index));
    uvec2 seen = imageLoad(o_hits, index).xy;
    bool contends = key != NO_HIT && key <= seen.x && number != seen.y && passes_alpha_test(number, coordinate);
    bool leads = settles_ties;
    while (contends) {
        uint least = atomicMin(visibility_words[2 * index], key);
        leads = key < least || key == least && leads && (!settles_ties || number < seen.y);
        is_tied = is_tied || key == least && !leads;
        uint replaced = seen.y;
        if (leads) replaced = atomicCompSwap(visibility_words[2 * index + 1], seen.y, number);
        contends = replaced != seen.y;
        seen.y = replaced;
    }
}

#ifdef BLOCKS
// For each 32 pixels of a row: which of them have blocks, and the number of the first block.
uniform usamplerBuffer u_block_ranks;

uvec2 block_ranks(ivec2 pixel) {
    ivec2 grid = ivec2((int(viewport.window.z) + 31) >> 5, viewport.window.w);
    return texelFetch(u_block_ranks, cell_index(ivec2(pixel.x >> 5, pixel.y), grid)).xy;
}

uint candidates_in_row(Primitive primitive, ivec2 first) {
    return block_ranks(first).x >> uint(first.x & 31) & 15u;
}

void draw_pixel(Primitive primitive, uint number, ivec2 pixel) {
    uvec2 ranks = block_ranks(pixel);
    ivec2 corner = block_corner(int(ranks.y) + bitCount(ranks.x & (bit(pixel.x & 31) - 1u))) + tile_in_block;
    mat3 coordinates = pixel_coordinates(pixel);
    uint crossed = 0u;
    for (int row = 0; row < 4; row++) {
        for (int column = 0; column < 4; column++) {
            vec3 coordinate = coordinate_in(coordinates, subsample_offset(4 * row) + vec2(column, 0.0));
            crossed |= (ray_intersects(primitive, coordinate) ? bit(column) : 0u) << uint(4 * row);
        }
    }
    while (crossed != 0u) {
        int index = pop_bit(crossed);
        vec3 coordinate = coordinate_in(coordinates, subsample_offset(index));
        depth_test_and_write(address_of(corner) + index, intersection_key(primitive, coordinate), number, coordinate);
    }
}
#else
uint candidates_in_row(Primitive primitive, ivec2 first) {
    uint crossed = 0u;
    for (int column = 0; column < STEP; column++) {
        vec3 coordinate = coordinates_at(vec2(first + ivec2(column, 0)) + 0.5)[0];
        crossed |= ray_intersects(primitive, coordinate) ? bit(column) : 0u;
    }
    return crossed;
}

void draw_pixel(Primitive primitive, uint number, ivec2 pixel) {
    vec3 coordinate = coordinates_at(vec2(pixel) + 0.5)[0];
    depth_test_and_write(address_of(pixel), intersection_key(primitive, coordinate), number, coordinate);
}
#endif

#if defined(POINTS) && !defined(DISCS)
void draw(Primitive primitive, uint number, ivec4 box) {
    if (!is_empty(box)) draw_pixel(primitive, number, box.xy);
}
#else
// The pixels are found first and drawn after, so that neighbouring threads reach their atomics together.
void draw(Primitive primitive, uint number, ivec4 box) {
#ifdef BLOCKS
    // Blocks are looked up four at a time, from a multiple of four.
    ivec2 first = ivec2(-(box.x & 3), 0);
#else
    ivec2 first = ivec2(0);
#endif
    ivec2 size = box.zw - box.xy, at = first;
    uvec2 pixels = uvec2(0u);  // a byte a row
    while (at.y < size.y) {
        uint row = candidates_in_row(primitive, box.xy + at) << uint(at.x + 4) >> 4u & (bit(size.x) - 1u);
        pixels |= (at.y < 4 ? uvec2(row, 0u) : uvec2(0u, row)) << uint(8 * (at.y & 3));
        at = at.x + STEP < size.x ? at + ivec2(STEP, 0) : ivec2(first.x, at.y + 1);
    }
    while (pixels != uvec2(0u)) {
        bool is_upper = pixels.x != 0u;
        uint word = is_upper ? pixels.x : pixels.y;
        int place = pop_bit(word) + (is_upper ? 0 : 32);
        pixels = is_upper ? uvec2(word, pixels.y) : uvec2(0u, word);
        draw_pixel(primitive, number, box.xy + ivec2(place & 7, place >> 3));
    }
}
#endif

void main() {
    int strand = thread_index();
    if (strand >= int(settles_ties ? headers[TIES].count : uint(STRANDS) * headers[DRAWN].count)) return;
    if (settles_ties) strand = ties[strand];

    int listed = int(uint(strand) / uint(STRANDS)), first_place = strand & STRANDS - 1;
    ivec2 entry = texelFetch(u_drawn, listed).xy;
    enter_view(entry.y >> 16);
    Cluster cluster = cluster_at(entry.x);
    RayBoundsPyramid pyramid = pyramid_at(entry.y & 0xffff);
    InstanceTransform transform = transform_of(cluster.instance);
    mat4 image = image_from_eye();

    uint large_ones = 0u;
#ifdef TINY_TRIANGLES
    uint left = kept_after_early_rejection(cluster, first_place, transform, image);
    while (left != 0u) {
        int turn = pop_bit(left), place = first_place + STRANDS * turn;
#else
    for (int turn = 0, place = first_place; place < cluster.count; turn++, place += STRANDS) {
#endif
        Primitive primitive;
        int row;
        bool exists = set_up_primitive(cluster, place, transform, image, primitive, row), is_unbounded;
        ivec4 box = small_primitive_pixels(pyramid, primitive, image, is_unbounded);
        bool is_small = !is_unbounded && all(lessThanEqual(box.zw - box.xy, ivec2(SMALL_SIDE)));
        exists = exists && (is_unbounded || !is_empty(box));
#ifdef DEFERS_HUGE_TRIANGLES
        bool is_deferred = may_be_huge(cluster, place, transform);
        exists = exists || is_deferred;
        is_small = is_small && !is_deferred;
#endif
        large_ones |= uint(exists && !is_small) << uint(turn);
        draw(primitive, primitive_number(entry.x, place), exists && is_small ? box : ivec4(0));
        if (STRAND_LENGTH == 1) break;  // The compiler then sees that there is no loop, and frees its registers.
    }
    if (settles_ties) return;

    if (is_tied) ties[reserve(TIES, 1u, 1, UNBOUNDED)] = strand;
    if (large_ones != 0u) {
        uint next = reserve(LARGE, uint(bitCount(large_ones)), 1, u_large_capacity);
        // If the list is too short for them, set_up_large.comp reports an overflow.
        while (large_ones != 0u && next < uint(large.length())) {
            large[next++] = listed * CLUSTER_SIZE + first_place + STRANDS * pop_bit(large_ones);
        }
    }
}
