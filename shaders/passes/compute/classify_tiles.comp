// One thread a tile: add it to the list of each group of materials that it shows, with a bit for each such sample.
// List 0 is the background's, and list n + 1 that of group n. One dispatch fills u_list_count of them.

#include "passes/compute/queues.glsl"
#include "passes/compute/tiles.glsl"

uniform usamplerBuffer u_hit_pairs;
uniform int u_first_list;
uniform int u_list_count;
uniform int u_list_capacity;

layout(std430) writeonly buffer o_tile_lists { ivec2 tile_lists[]; };

int list_of(uint triangle) {
#ifdef SEVERAL_GROUPS
    int group = locate(triangle == NO_TRIANGLE ? 0u : triangle).group;
#else
    int group = 0;
#endif
    return (triangle == NO_TRIANGLE ? 0 : group + 1) - u_first_list;
}

void main() {
    int thread = thread_index(), capacity = u_list_capacity;
    ivec2 corner = 4 * grid_cell(thread, (camera.size.x + 3) >> 2);
    bool exists = corner.y < camera.size.y;
    corner.y = exists ? corner.y : 0;

    uint triangles[TILE_TEXELS];
    int lists[TILE_TEXELS];
    uint present = 0u;
    for (int index = 0; index < TILE_TEXELS; index++) {
        uvec4 pair = texelFetch(u_hit_pairs, hit_pair_index(corner, index >> 1));
        int list = list_of(triangles[index] = (index & 1) == 0 ? pair.y : pair.w);
        bool counts = exists && uint(list) < uint(u_list_count) && all(lessThan(corner + tile_texel(index), camera.size));
        lists[index] = counts ? list : -1;
        present |= counts ? 1u << list : 0u;
    }

    while (present != 0u) {
        int list = pop_bit(present), samples = 0;
        uint least = NO_TRIANGLE, most = 0u;
        for (int index = 0; index < TILE_TEXELS; index++) {
            bool belongs = lists[index] == list;
            samples |= belongs ? 1 << index : 0;
            least = belongs ? min(least, triangles[index]) : least;
            most = belongs ? max(most, triangles[index]) : most;
        }
        list = 2 * list + int(least != most);
        tile_lists[list * capacity + int(reserve(list, 1u, 64u, 0xffffffu))] = ivec2(corner.x | corner.y << 16, samples);
    }
}
