// Each thread takes a tile of a layer that was expected to be empty, and reports an overflow if it is not.

#include "visibility/tiles.glsl"

layout(local_size_x = 64) in;

uniform ivec4 u_box;  // the samples of each view that may hold a hit

layout(std430) writeonly buffer o_overflow { uint overflow; };

void main() {
    bool exists;
    uvec2 hits[TILE_TEXELS];
    load_tile(4 * enter_tile(int(gl_GlobalInvocationID.x), u_box, exists), hits);
    uint least = NO_PRIMITIVE;
    for (int index = 0; index < TILE_TEXELS; index++) least = min(least, hits[index].y);
    if (exists && least != NO_PRIMITIVE) overflow = 1u;
}
