// Step 1. One thread a cluster and chart: list it if it is in view, belongs to this wave, and may not be hidden.

#include "passes/compute/queues.glsl"
#include "passes/compute/tiles.glsl"
#include "passes/extent.glsl"

// A larger cluster is drawn untested, which bounds the loop below.
const int MOST_TILES = 4096;

uniform int u_first_cluster;
uniform int u_cluster_count;
uniform int u_chart_count;
// A cluster's rank is 1 if it is past u_far_from, plus 1 if it faces away. A wave draws a range of ranks.
uniform ivec2 u_ranks;
uniform float u_far_from;
uniform usamplerBuffer u_farthest_keys;

layout(std430) writeonly buffer o_drawn { ivec2 drawn[]; };

bool may_show(Extent extent, bool is_wanted) {
    ivec2 first = extent.pixels.xy >> 2, last = (extent.pixels.zw - 1) >> 2, tile = first;
    int columns = window_tiles().x, left = is_wanted ? (last.x - first.x + 1) * (last.y - first.y + 1) : 0;
    bool shows = left > MOST_TILES;
    for (; left > 0 && !shows; left--) {
        shows = extent.key <= texelFetch(u_farthest_keys, tile.y * columns + tile.x).x;
        tile = tile.x < last.x ? tile + ivec2(1, 0) : ivec2(first.x, tile.y + 1);
    }
    return shows;
}

void main() {
    ivec2 pair = grid_cell(thread_index(), u_cluster_count);
    int cluster = u_first_cluster + pair.x, chart = min(pair.y, u_chart_count - 1);
    Extent extent = extent_of(cluster_at(cluster), chart_of(chart));

#ifdef PARALLEL
    vec3 onward = camera.ray_direction;
#else
    vec3 onward = unit(extent.middle);
#endif
    int rank = int(dot(onward, extent.middle) > u_far_from) + int(dot(onward, extent.normal) > 0.0);
    bool is_wanted = pair.y < u_chart_count && !is_empty(extent.pixels) && rank >= u_ranks.x && rank <= u_ranks.y;
    if (may_show(extent, is_wanted)) drawn[reserve(DRAWN, 1u, 8u, 0xffffffu)] = ivec2(cluster, chart);
}
