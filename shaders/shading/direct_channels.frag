// Decodes IDs, depth and distance from a visibility buffer in the tiled layout.
// Each texel holds a row of four pixels, since llvmpipe takes longer to start a fragment than to look up a hit.

#include "geometry/points.glsl"
#include "visibility/direct_channels.glsl"
#include "visibility/buffer.glsl"

void main() {
    ivec2 first = enter_view_at(ivec2(gl_FragCoord.xy) * ivec2(4, 1), viewport.size.y);
    int pair = address_of(first) >> 1;
    uvec4 left = texelFetch(u_visibility_pairs, pair), right = texelFetch(u_visibility_pairs, pair + 1);
    uvec4 keys = uvec4(left.xz, right.xz), numbers = uvec4(left.yw, right.yw);

    Located places[4];
    for (int column = 0; column < 4; column++) {
        places[column] = locate(numbers[column] == NO_PRIMITIVE ? 0u : numbers[column]);
    }
    ivec4 faces, points = ivec4(-1), instances;
    vec4 depths, distances;
    for (int column = 0; column < 4; column++) {
        int face = fetch(u_geometry, places[column].address).w;
        vec3 coordinate = coordinates_at(vec2(first + ivec2(column, 0)) + 0.5)[0];
        vec2 lengths = depth_and_distance(coordinate, t_of_key(keys[column]));
        bool is_hit = numbers[column] != NO_PRIMITIVE;
        if (is_point(numbers[column])) {
            Point point = point_of(numbers[column]);
            face = -1;
            points[column] = point.row;
            lengths = lengths_of(point.position);
        }
        faces[column] = is_hit ? face : -1;
        instances[column] = is_hit ? places[column].instance : -1;
        depths[column] = is_hit ? lengths.x : 0.0;
        distances[column] = is_hit ? lengths.y : 0.0;
    }
    put_direct_channels(faces, points, instances, depths, distances);
}
