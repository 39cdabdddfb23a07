// OpenGL 3.3 has no storage buffers, so arrays live in textures, in rows of 8192 (raster/table.py).

ivec2 table_texel(int index) {
    return ivec2(index & 8191, index >> 13);
}

vec4 fetch(sampler2D table, int index) {
    return texelFetch(table, table_texel(index), 0);
}

ivec4 fetch(isampler2D table, int index) {
    return texelFetch(table, table_texel(index), 0);
}
