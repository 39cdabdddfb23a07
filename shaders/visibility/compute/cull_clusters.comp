// Step 1, culling. Each thread takes a cluster, a view and a ray-bounds pyramid. It queues them if the cluster is in
// the frustum, belongs to this occlusion pass, and is not hidden according to the Hi-Z buffer.

#include "visibility/compute/queues.glsl"
#include "visibility/tiles.glsl"
#include "visibility/cluster_bounds.glsl"

// A larger cluster is drawn untested, which bounds the loop below.
#ifdef SOFTWARE
const int MOST_TILES = 4096;
#else
const int MOST_TILES = 256;
#endif
// A cluster of up to this many pixels is too small for the Hi-Z buffer's tiles to judge well.
const int MOST_SAMPLES = 36;

uniform int u_first_cluster;
uniform int u_cluster_count;
uniform int u_pyramid_count;
// A cluster's rank is 1 if it faces away, plus 1 if it is past u_far_from. A pass draws a range of ranks.
uniform ivec2 u_ranks;
uniform samplerBuffer u_far_from;  // for each view
uniform usamplerBuffer u_hi_z;

layout(std430) writeonly buffer o_drawn { ivec2 drawn[]; };  // a cluster, and its pyramid below its view

bool may_show(ScreenBounds bounds, bool is_wanted) {
    ivec2 first = bounds.pixels.xy >> 2, last = (bounds.pixels.zw - 1) >> 2, tile = first;
    int left = is_wanted ? (last.x - first.x + 1) * (last.y - first.y + 1) : 0;
    bool shows = left > MOST_TILES;
    for (; left > 0 && !shows; left--) {
        shows = bounds.key <= texelFetch(u_hi_z, cell_index(tile, window_tiles())).x;
        tile = tile.x < last.x ? tile + ivec2(1, 0) : ivec2(first.x, tile.y + 1);
    }
    return shows;
}

bool may_show_at_a_sample(ScreenBounds bounds, bool is_wanted) {
    ivec2 size = bounds.pixels.zw - bounds.pixels.xy, pixel = bounds.pixels.xy;
    int left = is_wanted ? size.x * size.y : 0;
    bool shows = left > MOST_SAMPLES;
    for (; left > 0 && !shows; left--) {
        shows = bounds.key <= key_at(pixel);
        pixel = pixel.x + 1 < bounds.pixels.z ? pixel + ivec2(1, 0) : ivec2(bounds.pixels.x, pixel.y + 1);
    }
    return shows;
}

void main() {
    ivec2 pair = grid_cell(thread_index(), u_cluster_count);
    ivec2 frustum = grid_cell(pair.y, u_pyramid_count);
    int cluster = u_first_cluster + pair.x, pyramid = frustum.x, view = frustum.y;
    enter_view(view);
    ScreenBounds bounds = screen_bounds_of(cluster_at(cluster), pyramid_at(pyramid));

#ifdef PARALLEL
    vec3 onward = camera.ray_direction;
#else
    vec3 onward = unit(bounds.middle);
#endif
    int rank = int(dot(onward, bounds.normal) > 0.0);
#ifdef RANKS_BY_DISTANCE
    rank += int(dot(onward, bounds.middle) > texelFetch(u_far_from, view_index).x);
#endif
    bool is_wanted = view < viewport.view_count && !is_empty(bounds.pixels) && rank >= u_ranks.x && rank <= u_ranks.y;
    bool shows = may_show(bounds, is_wanted);
#ifdef TINY_TRIANGLES
    shows = may_show_at_a_sample(bounds, shows);
#endif
    if (shows) drawn[reserve(DRAWN, 1u, STRANDS, UNBOUNDED)] = ivec2(cluster, pyramid | view << 16);
}
