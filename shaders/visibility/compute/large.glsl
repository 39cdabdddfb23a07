// A large triangle or disc is set up once, and kept as five texels for the steps that follow.

#include "visibility/primitive.glsl"

const int LARGE_TEXELS = 5;
const ivec2 BIN = ivec2(BIN_WIDTH, BIN_HEIGHT);

struct LargePrimitive {
    Primitive primitive;
    uint number;
    ivec4 pixels;
};

uvec4[LARGE_TEXELS] large_texels(LargePrimitive large) {
    mat4 matrix = pack_primitive(large.primitive);
    return uvec4[](
        floatBitsToUint(matrix[0]), floatBitsToUint(matrix[1]), floatBitsToUint(matrix[2]), floatBitsToUint(matrix[3]),
        uvec4(large.number, large.pixels.xz | large.pixels.yw << 16, large.primitive.key_offset));
}

LargePrimitive large_at(usamplerBuffer texels, int index) {
    int at = LARGE_TEXELS * index;
    mat4 matrix = mat4(
        uintBitsToFloat(texelFetch(texels, at)),
        uintBitsToFloat(texelFetch(texels, at + 1)),
        uintBitsToFloat(texelFetch(texels, at + 2)),
        uintBitsToFloat(texelFetch(texels, at + 3)));
    uvec4 last = texelFetch(texels, at + 4);
    return LargePrimitive(unpack_primitive(matrix, last.w), last.x, ivec4(last.yyzz >> uvec4(0, 16, 0, 16) & 0xffffu));
}

// How many cells of that size it takes to cover the window, across and down.
ivec2 window_cells(ivec2 cell_size) {
    return (ivec2(viewport.window.zw) + cell_size - 1) / cell_size;
}
