// NVIDIA's old front end refuses to shift a uint by an int, so both sides of a shift always have one type.
uint bit(int place) {
    return 1u << uint(place);
}

int lowest_bit(uint bits) {
    return (floatBitsToInt(float(bits & (~bits + 1u))) >> 23) - 127;
}

// The lowest bit that is set, which is then cleared.
int pop_bit(inout uint bits) {
    int lowest = lowest_bit(bits);
    bits &= bits - 1u;
    return lowest;
}

// llvmpipe divides integers lane by lane. Its floats are exact here, but a GPU's division need not be.
int quotient(int dividend, int divisor) {
#ifdef SOFTWARE
    return int((float(dividend) + 0.5) / float(divisor));
#else
    return dividend / divisor;
#endif
}

// Shares from 0 to 1 as bytes. They are rounded here, since drivers are free to round to either neighbouring byte.
ivec4 bytes_of(vec4 shares) {
    return ivec4(shares * 255.0 + 0.5);
}

uint packed_bytes(ivec4 bytes) {
    return uint(bytes.x | bytes.y << 8 | bytes.z << 16 | bytes.w << 24);
}
