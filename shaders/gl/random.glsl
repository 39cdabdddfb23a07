// Random numbers that are a pure function of their seed.

uint scramble(uint x) {
    x = (x ^ x >> 16u) * 0x85ebca6bu;
    x = (x ^ x >> 13u) * 0xc2b2ae35u;
    return x ^ x >> 16u;
}

// In (0, 1).
float next_uniform(inout uint state) {
    state += 0x9e3779b9u;
    return (float(scramble(state) >> 9u) + 0.5) * exp2(-23.0);
}
