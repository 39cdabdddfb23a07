// A tile is a square of 4 x 4 texels, which one thread keeps in its registers.

#include "passes/hits.glsl"

const int TILE_TEXELS = 16;

ivec2 tile_texel(int index) {
    return ivec2(index & 3, index >> 2);
}

// The cell of that number in a grid, counting row by row.
ivec2 grid_cell(int index, int columns) {
    int row = int((float(index) + 0.5) / float(columns));
    return ivec2(index - row * columns, row);
}

// Where a tile's hits are, in a view of the buffer that has two to a texel.
int hit_pair_index(ivec2 corner, int pair) {
    return (hit_index(corner) >> 1) + pair;
}

// The window's tiles of pixels, across and down.
ivec2 window_tiles() {
    return (ivec2(camera.window.zw) + 3) >> 2;
}
