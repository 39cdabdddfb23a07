// A pixel is a superpixel when one of its 8 neighbours shows another triangle and contrasts enough in colour.
// A point keeps its own colour, so its edges do not count.
// Each texel holds a row of four pixels, which share most of their neighbours.

#include "gl/bits.glsl"
#include "visibility/buffer.glsl"

uniform Primitives u_front_primitives;  // of the nearest blended layer
uniform WordImage u_appearance;
uniform uint u_contrast;  // in steps of a byte

layout(location = 0) out vec4 o_superpixels;

// Beyond the tile, its border pixels repeat.
ivec2 inside(ivec2 pixel) {
    return clamp(pixel, ivec2(0), viewport.size - 1);
}

// The offset of a neighbour. The eight are numbered row by row.
ivec2 step_to(int neighbour) {
    int place = neighbour + (neighbour >> 2), row = place * 11 >> 5;  // a third, without a division
    return ivec2(place - 3 * row, row) - 1;
}

uvec2 ids_at(ivec2 pixel) {
    uvec2 ids = uvec2(primitive_at(pixel));
#ifdef BLENDED
    ids.y = primitive_at(u_front_primitives, address_of(pixel));
#endif
    return ids;
}

// The appearance of the four pixels from `first` on, and of the one to either side of them. Each has its four bytes in
// two words, which leaves room above every byte.
uvec2[6] row_of_six(ivec2 first) {
    int width = viewport.size.x, y = in_stack(inside(first), viewport.size.y).y;
    uvec4 four = four_words(u_appearance, ivec2(first.x, y), width);
    uint before = word_at(u_appearance, ivec2(max(first.x - 1, 0), y), width);
    uint after = word_at(u_appearance, ivec2(min(first.x + 4, width - 1), y), width);
    uint words[6] = uint[](before, four.x, four.y, four.z, four.w, after);
    uvec2 halves[6];
    for (int index = 0; index < 6; index++) {
        uint word = first.x + index > width ? after : words[index];
        halves[index] = uvec2(word, word >> 8u) & 0x00ff00ffu;
    }
    return halves;
}

// All four bytes are compared at once. The top bit of a half word is left set only where a difference is large enough.
bool contrast(uvec2 one, uvec2 other) {
    uint headroom = (0x8000u - u_contrast) * 0x00010001u;
    uvec2 flags = (one + headroom - other) | (other + headroom - one);
    return ((flags.x | flags.y) & 0x80008000u) != 0u;
}

void main() {
    ivec2 first = enter_view_at(ivec2(gl_FragCoord.xy) * ivec2(4, 1), viewport.size.y);
    uvec2 around[18];
    for (int row = 0; row < 3; row++) {
        uvec2 six[6] = row_of_six(first + ivec2(0, row - 1));
        for (int index = 0; index < 6; index++) around[6 * row + index] = six[index];
    }

    uint contrasting = 0u;  // a byte for each pixel, a bit for each of its neighbours
    for (int column = 0; column < 4; column++) {
        for (int neighbour = 0; neighbour < 8; neighbour++) {
            ivec2 place = ivec2(column, 0) + 1 + step_to(neighbour);
            uint bit = 1u << uint(8 * column + neighbour);
            contrasting |= contrast(around[6 * place.y + place.x], around[7 + column]) ? bit : 0u;
        }
    }

    // Few neighbours contrast, and only they have their IDs fetched.
    int found = 0;
    while (contrasting != 0u) {
        // llvmpipe runs a loop once even where its condition is false, and would wait for memory that it does not need.
        ivec2 from = contrasting == 0u ? ivec2(0) : first;
        int bit = pop_bit(contrasting), column = bit >> 3;
        ivec2 pixel = inside(from + ivec2(column, 0));
        uvec2 own = ids_at(pixel), other = ids_at(inside(pixel + step_to(bit & 7)));
        if (own != other && !is_point(own.x) && !is_point(other.x)) {
            found |= 1 << column;
            contrasting &= ~(255u << uint(8 * column));
        }
    }
    o_superpixels = vec4(ivec4(found) >> ivec4(0, 1, 2, 3) & 1) / 255.0;  // reads back as NumPy bools
}
