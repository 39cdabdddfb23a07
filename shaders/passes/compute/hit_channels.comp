// One thread a tile: from the buffer of hits to the framebuffer's IDs, depth and distance.

#include "passes/compute/tiles.glsl"
#include "passes/hit_channels.glsl"

layout(local_size_x = 64) in;

uniform usamplerBuffer u_hit_pairs;

void main() {
    ivec2 corner = 4 * grid_cell(int(gl_GlobalInvocationID.x), (camera.size.x + 3) >> 2);
    if (corner.y >= camera.size.y) return;

    // Each kind of fetch is made for the whole tile before the next, so that their waits overlap.
    uvec2 hits[TILE_TEXELS];
    for (int index = 0; index < TILE_TEXELS; index++) {
        uvec4 pair = texelFetch(u_hit_pairs, hit_pair_index(corner, index >> 1));
        hits[index] = (index & 1) == 0 ? pair.xy : pair.zw;
    }
    Located places[TILE_TEXELS];
    for (int index = 0; index < TILE_TEXELS; index++) places[index] = locate(hits[index].y == NO_TRIANGLE ? 0u : hits[index].y);
    int faces[TILE_TEXELS];
    for (int index = 0; index < TILE_TEXELS; index++) faces[index] = fetch(u_geometry, places[index].address).w;

    for (int index = 0; index < TILE_TEXELS; index++) {
        ivec2 texel = corner + tile_texel(index);
        vec2 lengths = depth_and_distance(coordinates_at(vec2(texel) + 0.5)[0], reach_of(hits[index].x));
        bool is_hit = hits[index].y != NO_TRIANGLE;
        put_hit(texel, is_hit ? faces[index] : -1, is_hit ? places[index].instance : -1, is_hit ? lengths : vec2(0.0));
    }
}
