// Calls each_sample() for the samples in one of classify_tiles.comp's lists, a tile to a thread.

#include "passes/compute/queues.glsl"
#include "passes/compute/tiles.glsl"
#include "sampling/blocks.glsl"

uniform Hits u_hits;
uniform isamplerBuffer u_tile_lists;
uniform int u_list;
uniform int u_list_capacity;

void main() {
    int thread = thread_index(), count = int(headers[u_list].length);
    bool is_plain = (u_list & 1) == 0;
    ivec4 entry = texelFetch(u_tile_lists, u_list * u_list_capacity + min(thread, count - 1));
    ivec2 corner = ivec2(entry.x & 0xffff, entry.x >> 16);
    vec2 position = sample_position(corner);
    int first_hit = hit_index(corner);

    uint samples = thread < count ? uint(entry.y) : 0u;
    while (samples != 0u) {
        uint run = is_plain ? samples : samples & -samples;
        samples ^= run;
        Prepared prepared = each_triangle(texelFetch(u_hits, first_hit + lowest_bit(run)).y);
        do {
            ivec2 offset = tile_texel(pop_bit(run));
            each_sample(prepared, corner + offset, position + vec2(offset));
        } while (run != 0u);
    }
}
