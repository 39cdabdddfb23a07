// Step 5, large primitives. Each thread takes some of a tile's samples, and tests them against every primitive in its
// bin's list. No other thread has those samples, so this needs no atomics, and the order of the list does not matter.

#include "visibility/compute/large.glsl"
#include "visibility/peel.glsl"
#include "visibility/compute/queues.glsl"
#include "visibility/compute/subsamples.glsl"
#include "visibility/alpha_test.glsl"

const int SAMPLES = TILE_TEXELS / LARGE_THREADS;

// A longer list counts as an overflow, and is then taken in several rounds. A whole GPU would wait for the thread that
// walked it, and llvmpipe ends a thread's loops after 65,535 iterations in all.
#if !defined(SOFTWARE)
const int LONGEST_LIST = 1000;
#elif defined(ALPHA_TEST)
const int LONGEST_LIST = 2500;
#else
const int LONGEST_LIST = 30000;
#endif

uniform usamplerBuffer u_heads;
uniform usamplerBuffer u_nodes;
uniform usamplerBuffer u_large_primitives;

layout(rgba32ui) uniform uimageBuffer o_visibility_pairs;

struct Tile {
    bool exists;
    ivec2 pixel;   // its first pixel, or with BLOCKS its only one
    ivec2 corner;  // its first texel
};

// tile_of() also enters the tile's view.
#ifdef BLOCKS
Tile tile_of(int number) {
    return Tile(number < u_block_count, enter_block(number), block_corner(number) + tile_in_block);
}

vec3 tile_coordinate(Tile tile, int index) {
    return coordinate_in(pixel_coordinates(tile.pixel), subsample_offset(index));
}
#else
uniform isamplerBuffer u_bins_touched;

Tile tile_of(int number) {
    const ivec2 TILES = BIN / 4;
    int entry = number / (TILES.x * TILES.y), count = int(headers[BINS_TOUCHED].count);
    int listed = texelFetch(u_bins_touched, min(entry, count - 1)).x;
    ivec2 bin = enter_view_at(ivec2(listed & 0xffff, listed >> 16), window_cells(BIN).y);
    ivec2 corner = bin * BIN + 4 * ivec2(number % TILES.x, number / TILES.x % TILES.y);
    return Tile(entry < count, corner, corner);
}

vec3 tile_coordinate(Tile tile, int index) {
    return coordinates_at(vec2(tile.pixel + tile_texel(index)) + 0.5)[0];
}
#endif

int nodes_walked = 0;

// The first node that has this cell, from the one of that number on. It has no cells if there is none.
Node first_with(uint cell, uint number) {
    Node node = Node(0u, number, 0u);
    while (node.next != 0u && (node.cells & cell) == 0u && nodes_walked++ < LONGEST_LIST) {
        node = unpack_node(texelFetch(u_nodes, int(node.next - 1u)).xy);
        if (CELL == BIN) break;
    }
    node.cells &= cell;
    return node;
}

void main() {
    int thread = thread_index(), first = thread % LARGE_THREADS * SAMPLES;
    Tile tile = tile_of(thread / LARGE_THREADS);
    ivec2 bin = tile.pixel / BIN;
    uint cell = cell_bit((tile.pixel - bin * BIN) / CELL);
    Node node = first_with(cell, tile.exists ? texelFetch(u_heads, cell_index(bin, window_cells(BIN))).x : 0u);
    if (node.cells == 0u && node.next == 0u) return;

    uvec2 hits[SAMPLES], limits[SAMPLES];
    vec3 coordinates[SAMPLES];
    int address = address_of(tile.corner) + first, first_pair = address >> 1;
    for (int index = 0; index < SAMPLES; index++) {
        uvec4 pair = imageLoad(o_visibility_pairs, first_pair + (index >> 1));
        hits[index] = (index & 1) == 0 ? pair.xy : pair.zw;
        limits[index] = peel_limits(address + index);
        coordinates[index] = tile_coordinate(tile, first + index);
    }

    do {
        LargePrimitive large = large_at(u_large_primitives, int(node.slot));
        node = first_with(cell, node.next);

        uint keys[SAMPLES];
        bool wins[SAMPLES];
        for (int index = 0; index < SAMPLES; index++) {
            uint key = keys[index] = peeled(intersection_key(large.primitive, coordinates[index]), limits[index]);
            bool is_nearer = key < hits[index].x || key == hits[index].x && large.number < hits[index].y;
            wins[index] = ray_intersects(large.primitive, coordinates[index]) && key != NO_HIT && is_nearer;
        }
#ifdef ALPHA_TEST
        uint untested = 0u, solid = 0u;
        for (int index = 0; index < SAMPLES; index++) untested |= uint(wins[index]) << uint(index);
        while (untested != 0u) {
            int index = pop_bit(untested);
            solid |= uint(passes_alpha_test(large.number, tile_coordinate(tile, first + index))) << uint(index);
        }
        for (int index = 0; index < SAMPLES; index++) wins[index] = (solid & bit(index)) != 0u;
#endif
        for (int index = 0; index < SAMPLES; index++) {
            hits[index] = wins[index] ? uvec2(keys[index], large.number) : hits[index];
        }
    } while (node.cells != 0u);
    // A node is left over if the list was too long, or if llvmpipe ended the loop.
    if (node.cells != 0u || node.next != 0u) overflow = 1u;

    for (int pair = 0; pair < SAMPLES / 2; pair++) {
        imageStore(o_visibility_pairs, first_pair + pair, uvec4(hits[2 * pair], hits[2 * pair + 1]));
    }
}
