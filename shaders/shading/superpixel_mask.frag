// A pixel is a superpixel when one of its 8 neighbours shows another triangle and contrasts enough in colour.
// A point keeps its own colour, so its edges do not count.
// With SIGNATURE, only those are marked that need extra samples: a neighbour on the same smooth surface does not count.
// Each texel holds a row of four pixels, which share most of their neighbours.

#include "gl/bits.glsl"
#include "shading/signature.glsl"
#include "visibility/buffer.glsl"

uniform Primitives u_front_primitives;  // of the nearest blended layer
uniform WordImage u_appearance;
uniform WordImage u_signature;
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

// The words of the four pixels from `first` on, and of the fours that lie one step from them in each direction.
void load_neighbourhood(WordImage image, ivec2 first, out uvec4 fours[9]) {
    int width = viewport.size.x;
    for (int row = 0; row < 3; row++) {
        int y = in_stack(inside(first + ivec2(0, row - 1)), viewport.size.y).y;
        uint before = word_at(image, ivec2(max(first.x - 1, 0), y), width);
        uint after = word_at(image, ivec2(min(first.x + 4, width - 1), y), width);
        uvec4 four = four_words(image, ivec2(first.x, y), width);
        for (int column = 1; column < 4; column++) four[column] = first.x + column < width ? four[column] : after;
        fours[3 * row] = uvec4(before, four.xyz);
        fours[3 * row + 1] = four;
        fours[3 * row + 2] = uvec4(four.yzw, after);
    }
}

// Two bytes of a word are compared at a time, each with a spare byte above it.
const uint EVEN_BYTES = 0x00ff00ffu, BOTH_HALVES = 0x00010001u;

// The top bit of a half word is left set only where a difference is large enough.
uvec4 large_differences(uvec4 one, uvec4 other) {
    uint headroom = (0x8000u - u_contrast) * BOTH_HALVES;
    one &= EVEN_BYTES;
    other &= EVEN_BYTES;
    return (one + headroom - other) | (other + headroom - one);
}

uvec4 contrast(uvec4 one, uvec4 other) {
    uvec4 flags = large_differences(one, other) | large_differences(one >> 8u, other >> 8u);
    return min(flags & 0x8000u * BOTH_HALVES, 1u);
}

// A byte is left under twice the step only where the difference, which wraps around, is within one step.
uvec4 wrapped_differences(uvec4 one, uvec4 other) {
    return (one & EVEN_BYTES) + (0x100u + SIGNATURE_STEP) * BOTH_HALVES - (other & EVEN_BYTES);
}

uvec4 are_apart(uvec4 one, uvec4 other) {
    uvec4 differences = wrapped_differences(one, other) | wrapped_differences(one >> 8u, other >> 8u);
    uvec4 lacking = uvec4(equal(min(one, other), uvec4(NO_SIGNATURE)));
    return min(differences & (0x100u - 2u * SIGNATURE_STEP) * BOTH_HALVES, 1u) | lacking;
}

// Four pixels' flags for one of the nine places around them, as the bit of that neighbour.
uvec4 at_place(uvec4 flags, int place) {
    return place == 4 ? uvec4(0u) : flags << uint(place - place / 5);
}

void main() {
    ivec2 first = enter_view_at(ivec2(gl_FragCoord.xy) * ivec2(4, 1), viewport.size.y);
    uvec4 words[9], bytes = uvec4(0u);
    load_neighbourhood(u_appearance, first, words);
    for (int place = 0; place < 9; place++) bytes |= at_place(contrast(words[4], words[place]), place);
    uint contrasting = packed_bytes(ivec4(bytes));  // a byte for each pixel, a bit for each of its neighbours
#ifdef SIGNATURE
    // The branch spares a GPU the fetches, and the registers that it would take to hold both neighbourhoods.
    if (contrasting != 0u) {
        load_neighbourhood(u_signature, first, words);
        bytes = uvec4(0u);
        for (int place = 0; place < 9; place++) bytes |= at_place(are_apart(words[4], words[place]), place);
        contrasting &= packed_bytes(ivec4(bytes));
    }
#endif

    // Few neighbours contrast, and only they have their IDs fetched.
    int found = 0;
    while (contrasting != 0u) {
        // llvmpipe runs a loop once even where its condition is false, and would wait for memory that it does not need.
        ivec2 from = contrasting == 0u ? ivec2(0) : first;
        int place = pop_bit(contrasting), column = place >> 3;
        ivec2 pixel = inside(from + ivec2(column, 0));
        uvec2 own = ids_at(pixel), other = ids_at(inside(pixel + step_to(place & 7)));
        if (own != other && !is_point(own.x) && !is_point(other.x)) {
            found |= 1 << column;
            contrasting &= ~(255u << uint(8 * column));
        }
    }
    o_superpixels = vec4(ivec4(found) >> ivec4(0, 1, 2, 3) & 1) / 255.0;  // reads back as NumPy bools
}
