#include "passes/light_in.glsl"
#include "sampling/blocks.glsl"

// The mean light of a superpixel's samples, and its unlit share.
mat2x4 block_mean(int block) {
    ivec2 corner = block_corner(block);
    mat2x4 sum = mat2x4(0.0);
    for (int y = 0; y < SIDE; y++) {
        for (int x = 0; x < SIDE; x++) sum += light_at(corner + ivec2(x, y));
    }
    return sum / float(SIDE * SIDE);
}
