// A large triangle or disc is set up once, and kept as five texels for the steps that follow.

#include "passes/facet.glsl"

const int LARGE_TEXELS = 5;
const ivec2 BIN = ivec2(BIN_WIDTH, BIN_HEIGHT);

struct Large {
    Facet facet;
    uint triangle;
    ivec4 pixels;
};

uvec4[LARGE_TEXELS] large_texels(Large large) {
    mat4 matrix = facet_matrix(large.facet);
    return uvec4[](
        floatBitsToUint(matrix[0]), floatBitsToUint(matrix[1]), floatBitsToUint(matrix[2]), floatBitsToUint(matrix[3]),
        uvec4(large.triangle, large.pixels.xz | large.pixels.yw << 16, large.facet.key_offset));
}

Large large_at(usamplerBuffer table, int index) {
    int at = LARGE_TEXELS * index;
    mat4 matrix = mat4(
        uintBitsToFloat(texelFetch(table, at)),
        uintBitsToFloat(texelFetch(table, at + 1)),
        uintBitsToFloat(texelFetch(table, at + 2)),
        uintBitsToFloat(texelFetch(table, at + 3)));
    uvec4 last = texelFetch(table, at + 4);
    return Large(facet_from(matrix, last.w), last.x, ivec4(last.yyzz >> uvec4(0, 16, 0, 16) & 0xffffu));
}

// How many cells of that size it takes to cover the window, across and down.
ivec2 window_cells(ivec2 cell_size) {
    return (ivec2(camera.window.zw) + cell_size - 1) / cell_size;
}
