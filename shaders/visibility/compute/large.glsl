// A large triangle or disc is set up once, and kept as a few texels for the steps that follow.

#include "visibility/primitive.glsl"

const int LARGE_TEXELS = PRIMITIVE_TEXELS + 1;
const ivec2 BIN = ivec2(BIN_WIDTH, BIN_HEIGHT);

struct LargePrimitive {
    Primitive primitive;
    uint number;
    ivec4 pixels;
};

uvec4[LARGE_TEXELS] large_texels(LargePrimitive large) {
    vec4 own[PRIMITIVE_TEXELS] = pack_primitive(large.primitive);
    uvec4 texels[LARGE_TEXELS];
    for (int texel = 0; texel < PRIMITIVE_TEXELS; texel++) texels[texel] = floatBitsToUint(own[texel]);
    texels[PRIMITIVE_TEXELS] = uvec4(large.number, large.pixels.xz | large.pixels.yw << 16, large.primitive.key_offset);
    return texels;
}

LargePrimitive large_at(usamplerBuffer texels, int index) {
    int at = LARGE_TEXELS * index;
    vec4 own[PRIMITIVE_TEXELS];
    for (int texel = 0; texel < PRIMITIVE_TEXELS; texel++) own[texel] = uintBitsToFloat(texelFetch(texels, at + texel));
    uvec4 last = texelFetch(texels, at + PRIMITIVE_TEXELS);
    return LargePrimitive(unpack_primitive(own, last.w), last.x, ivec4(last.yyzz >> uvec4(0, 16, 0, 16) & 0xffffu));
}

// How many cells of that size it takes to cover the window, across and down.
ivec2 window_cells(ivec2 cell_size) {
    return (ivec2(viewport.window.zw) + cell_size - 1) / cell_size;
}

// A bin's list has a node for each primitive, with a bit for each *cell* of the bin that the primitive may touch.
// With BLOCKS a thread draws a single pixel, which most of its bin's primitives miss, and it passes over their nodes.
#ifdef BLOCKS
const ivec2 CELL = ivec2(2);
#else
const ivec2 CELL = BIN;
#endif
const ivec2 CELLS_A_BIN = BIN / CELL;

uint cell_bit(ivec2 cell) {
    return bit(cell.x + CELLS_A_BIN.x * cell.y);
}

struct Node {
    uint slot;  // of the large primitive
    uint next;  // counted from 1, or 0 at the list's end
    uint cells;
};

uvec2 pack_node(Node node) {
    return uvec2(node.slot, node.next) << 8u | uvec2(node.cells & 255u, node.cells >> 8u);
}

Node unpack_node(uvec2 words) {
    return Node(words.x >> 8u, words.y >> 8u, (words.x & 255u) | (words.y & 255u) << 8u);
}
