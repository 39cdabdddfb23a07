#include "shading/light_in.glsl"
#include "sampling/blocks.glsl"

// The mean light of a superpixel's samples, as light_at() gives it.
mat3x4 block_mean(int block) {
#ifdef TILE_SUMS
    ivec2 corner = block_corner(block) >> 2;
#else
    ivec2 corner = block_corner(block);
#endif
#if defined(SOFTWARE) || defined(TILE_SUMS)
    const int rows = BLOCK_SIDE;
#else
    // This is the same number. If a GPU's compiler knew it, it would fetch the whole block into registers at once.
    int rows = viewport.subdivision;
#endif
    mat3x4 sum = mat3x4(0.0);
    for (int y = 0; y < rows; y++) {
        for (int x = 0; x < BLOCK_SIDE; x++) sum += light_at(corner + ivec2(x, y));
    }
    return sum / float(viewport.subdivision * viewport.subdivision);
}
