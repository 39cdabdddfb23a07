// A large triangle is set up once, and kept as five texels for the steps that follow.

#include "passes/facet.glsl"

const int LARGE_TEXELS = 5;
const ivec2 BIN = ivec2(BIN_WIDTH, BIN_HEIGHT);

struct Large {
    Facet facet;
    uint triangle;
    ivec4 pixels;
};

uvec4[LARGE_TEXELS] large_texels(Large large) {
    Facet facet = large.facet;
    return uvec4[](
        floatBitsToUint(vec4(facet.corners[0], facet.plane.x)),
        floatBitsToUint(vec4(facet.corners[1], facet.plane.y)),
        floatBitsToUint(vec4(facet.corners[2], facet.plane.z)),
        uvec4(floatBitsToUint(facet.plane.w), facet.span, facet.key_offset),
        uvec4(large.triangle, large.pixels.xz | large.pixels.yw << 16, 0));
}

Large large_at(usamplerBuffer table, int index) {
    int at = LARGE_TEXELS * index;
    mat3x4 first = mat3x4(
        uintBitsToFloat(texelFetch(table, at)),
        uintBitsToFloat(texelFetch(table, at + 1)),
        uintBitsToFloat(texelFetch(table, at + 2)));
    uvec4 fourth = texelFetch(table, at + 3), fifth = texelFetch(table, at + 4);
    Facet facet = Facet(mat3(first), vec4(transpose(first)[3], uintBitsToFloat(fourth.x)), ivec2(fourth.yz), fourth.w);
    return Large(facet, fifth.x, ivec4(fifth.yyzz >> uvec4(0, 16, 0, 16) & 0xffffu));
}

// How many cells of that size it takes to cover the window, across and down.
ivec2 window_cells(ivec2 cell_size) {
    return (ivec2(camera.window.zw) + cell_size - 1) / cell_size;
}
