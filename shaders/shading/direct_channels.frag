// Decodes IDs, depth and distance from a visibility buffer in the tiled layout.
// Each texel holds a row of four pixels, since llvmpipe takes longer to start a fragment than to look up a hit.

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
    ivec4 faces, points, instances;
    vec4 depths, distances;
    for (int column = 0; column < 4; column++) {
        Decoded hit = decoded(keys[column], numbers[column], places[column], vec2(first + ivec2(column, 0)) + 0.5);
        faces[column] = hit.face;
        points[column] = hit.point;
        instances[column] = hit.instance;
        depths[column] = hit.lengths.x;
        distances[column] = hit.lengths.y;
    }
    put_direct_channels(faces, points, instances, depths, distances);
}
