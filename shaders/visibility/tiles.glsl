// A tile is a square of 4 x 4 texels, which lie together in memory.

#include "visibility/buffer.glsl"

const int TILE_TEXELS = 16;

ivec2 tile_texel(int index) {
    return ivec2(index & 3, index >> 2);
}

// The cell of that number in a grid, counting row by row.
ivec2 grid_cell(int index, int columns) {
    int row = quotient(index, columns);
    return ivec2(index - row * columns, row);
}

// Counts the tiles within a box of each view, enters the view of the tile of that number, and returns the tile.
ivec2 enter_tile(int index, ivec4 box, out bool exists) {
    ivec2 first = box.xy >> 2, tiles = (box.zw + 3 >> 2) - first, tile = grid_cell(index, tiles.x);
#ifndef BLOCKS
    tile = enter_view_at(tile, tiles.y);
#endif
    exists = tile.y < tiles.y;
    return first + ivec2(tile.x, exists ? tile.y : 0);
}

// A tile's keys and primitives. From the texture layout, only the primitives are loaded.
void load_tile(ivec2 corner, out uvec2 hits[TILE_TEXELS]) {
#ifdef VISIBILITY_IN_TEXTURE
    for (int row = 0; row < 4; row++) {
        ivec2 first = address_of(ivec2(corner.x, min(corner.y + row, viewport.size.y - 1)));
        uvec4 four = four_words(u_primitives, first, viewport.size.x);
        for (int column = 0; column < 4; column++) hits[4 * row + column] = uvec2(0u, four[column]);
    }
#else
    // A tile spans two cache lines, which are both asked for at once.
    int first = address_of(corner) >> 1;
    for (int pair = 0; pair < 4; pair++) {
        uvec4 upper = texelFetch(u_visibility_pairs, first + pair);
        uvec4 lower = texelFetch(u_visibility_pairs, first + pair + 4);
        hits[2 * pair] = upper.xy;
        hits[2 * pair + 1] = upper.zw;
        hits[2 * pair + 8] = lower.xy;
        hits[2 * pair + 9] = lower.zw;
    }
#endif
}

// The window's tiles of pixels, across and down.
ivec2 window_tiles() {
    return (ivec2(viewport.window.zw) + 3) >> 2;
}
