// From the buffer of hits to the framebuffer's IDs, depth and distance.
// Each texel holds a row of four pixels, since llvmpipe takes longer to start a fragment than to look up a hit.

#include "geometry/points.glsl"
#include "passes/hit_channels.glsl"
#include "passes/hits.glsl"

uniform usamplerBuffer u_hit_pairs;

void main() {
    ivec2 first = ivec2(gl_FragCoord.xy) * ivec2(4, 1);
    int pair = hit_index(first) >> 1;
    uvec4 left = texelFetch(u_hit_pairs, pair), right = texelFetch(u_hit_pairs, pair + 1);
    uvec4 keys = uvec4(left.xz, right.xz), triangles = uvec4(left.yw, right.yw);

    Located places[4];
    for (int column = 0; column < 4; column++) {
        places[column] = locate(triangles[column] == NO_TRIANGLE ? 0u : triangles[column]);
    }
    ivec4 faces, points = ivec4(-1), instances;
    vec4 depths, distances;
    for (int column = 0; column < 4; column++) {
        int face = fetch(u_geometry, places[column].address).w;
        vec3 coordinate = coordinates_at(vec2(first + ivec2(column, 0)) + 0.5)[0];
        vec2 lengths = depth_and_distance(coordinate, reach_of(keys[column]));
        bool is_hit = triangles[column] != NO_TRIANGLE;
        if (is_point(triangles[column])) {
            Point point = point_of(triangles[column]);
            face = -1;
            points[column] = point.row;
            lengths = lengths_of(point.position);
        }
        faces[column] = is_hit ? face : -1;
        instances[column] = is_hit ? places[column].instance : -1;
        depths[column] = is_hit ? lengths.x : 0.0;
        distances[column] = is_hit ? lengths.y : 0.0;
    }
    put_hits(faces, points, instances, depths, distances);
}
