#include "shading/light_in.glsl"
#include "sampling/blocks.glsl"

// The mean light of a superpixel's samples, as light_at() gives it.
mat3x4 block_mean(int block) {
#ifdef TILE_SUMS
    ivec2 corner = block_corner(block) >> 2;
#else
    ivec2 corner = block_corner(block);
#endif
    mat3x4 sum = mat3x4(0.0);
    for (int y = 0; y < BLOCK_SIDE; y++) {
        for (int x = 0; x < BLOCK_SIDE; x++) sum += light_at(corner + ivec2(x, y));
    }
    return sum / float(viewport.subdivision * viewport.subdivision);
}
