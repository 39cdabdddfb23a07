// Tile classification. Each thread takes a tile, and lists it for each material group that it shows, with a bit for
// each sample of that group.
//
// Group 0 is the background, and group n + 1 is material group n. Each has a list for each kind of tile.
// One dispatch lists u_group_count groups.

#include "shading/tile_lists.glsl"

uniform ivec4 u_box;  // the samples of each view that are classified
uniform int u_first_group;
uniform int u_group_count;

layout(std430) writeonly buffer o_tile_lists { ivec2 tile_lists[]; };

Located located_or_first(uint number) {
    return locate(number == NO_PRIMITIVE ? 0u : number);
}

int group_of(uint number) {
#ifdef SEVERAL_GROUPS
    int group = located_or_first(number).group;
#else
    int group = 0;
#endif
    return (number == NO_PRIMITIVE ? 0 : group + 1) - u_first_group;
}

void main() {
    int capacity = u_list_capacity;
    bool exists;
    ivec2 corner = 4 * enter_tile(thread_index(), u_box, exists);

#ifdef BLOCKS
    // A block is padded to whole tiles.
    ivec2 end = block_corner(block_at(corner)) + (block_at(corner) < u_block_count ? viewport.subdivision : 0);
    ivec2 in_target = corner;
#else
    ivec2 end = viewport.size, in_target = in_stack(corner, viewport.size.y);
#endif

    uvec2 hits[TILE_TEXELS];
    load_tile(corner, hits);
    int groups[TILE_TEXELS], instances[TILE_TEXELS];
    uint present = 0u;
    for (int index = 0; index < TILE_TEXELS; index++) {
        int group = group_of(hits[index].y);
        bool counts = exists && uint(group) < uint(u_group_count) && all(lessThan(corner + tile_texel(index), end));
        instances[index] = located_or_first(hits[index].y).instance;
        groups[index] = counts ? group : -1;
        present |= counts ? bit(group) : 0u;
    }

    while (present != 0u) {
        int group = pop_bit(present), samples = 0;
        uint least = NO_PRIMITIVE, most = 0u;
        for (int index = 0; index < TILE_TEXELS; index++) {
            bool belongs = groups[index] == group;
            samples |= belongs ? 1 << index : 0;
            least = belongs ? min(least, hits[index].y) : least;
            most = belongs ? max(most, hits[index].y) : most;
        }
#ifdef SOFTWARE
        // Within a bucket, the cluster table is in the order of the instances.
        int instance = located_or_first(least).instance;
        bool is_one_instance = located_or_first(most).instance == instance;
#ifdef SEVERAL_BUCKETS
        for (int index = 0; index < TILE_TEXELS; index++) {
            is_one_instance = is_one_instance && (groups[index] != group || instances[index] == instance);
        }
#endif
        int kind = least == most ? ONE_PRIMITIVE : is_one_instance ? ONE_INSTANCE : SEVERAL_INSTANCES;
#else
        int kind = SEVERAL_INSTANCES;
#endif
        int list = TILE_KINDS * group + kind;
        int place = int(reserve(list, 1u, THREADS_A_TILE, UNBOUNDED, TILE_KINDS * group));
        tile_lists[list * capacity + place] = ivec2(in_target.x | in_target.y << 16, samples);
    }
}
