// An image of one 32-bit word a pixel, which a pass has drawn and a later one reads (raster/gl/scratch.py).
// With WORDS_IN_BUFFERS it has been copied to a buffer, in which each row is padded to whole texels of four words.

#ifdef WORDS_IN_BUFFERS
#define WordImage usamplerBuffer

// The words of four pixels of a row, from a column that is a multiple of four.
uvec4 four_words(WordImage image, ivec2 pixel, int width) {
    return texelFetch(image, pixel.y * (width + 3 >> 2) + (pixel.x >> 2));
}

uint word_at(WordImage image, ivec2 pixel, int width) {
    uvec4 four = four_words(image, pixel, width);
    uvec2 two = (pixel.x & 2) == 0 ? four.xy : four.zw;
    return (pixel.x & 1) == 0 ? two.x : two.y;
}
#else
#define WordImage usampler2D

uint word_at(WordImage image, ivec2 pixel, int width) {
    return texelFetch(image, ivec2(min(pixel.x, width - 1), pixel.y), 0).x;
}

uvec4 four_words(WordImage image, ivec2 pixel, int width) {
    uvec4 four;
    for (int column = 0; column < 4; column++) four[column] = word_at(image, pixel + ivec2(column, 0), width);
    return four;
}
#endif
