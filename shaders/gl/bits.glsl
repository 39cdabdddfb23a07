int lowest_bit(uint bits) {
    return (floatBitsToInt(float(bits & -bits)) >> 23) - 127;
}

// The lowest bit that is set, which is then cleared.
int pop_bit(inout uint bits) {
    int lowest = lowest_bit(bits);
    bits &= bits - 1u;
    return lowest;
}
