// From the buffer of hits to the framebuffer: IDs, depth and distance.

#include "passes/hit_channels.glsl"
#include "passes/hits.glsl"

uniform Hits u_hits;

void main() {
    uvec2 hit = texelFetch(u_hits, hit_index(ivec2(gl_FragCoord.xy))).xy;
    bool is_hit = hit.y != NO_TRIANGLE;
    Located located = locate(is_hit ? hit.y : 0u);
    int face = fetch(u_geometry, located.address).w;
    vec2 lengths = depth_and_distance(coordinates_at(gl_FragCoord.xy)[0], reach_of(hit.x));
    put_hit(is_hit ? face : -1, is_hit ? located.instance : -1, is_hit ? lengths : vec2(0.0));
}
