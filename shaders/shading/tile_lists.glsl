// The lists of tiles that classify_tiles.comp fills and each_sample.comp works through.
// An entry is a tile's corner, and a bit for each of its samples that belongs to the list's material group.

#include "gl/queues.glsl"
#include "sampling/blocks.glsl"
#include "visibility/tiles.glsl"

uniform int u_list_capacity;

// What a tile's samples of one material group show, which says how much of their set-up they can share. A GPU shares
// none, since keeping it would take registers, and so lists all tiles as the last kind.
const int ONE_PRIMITIVE = 0, ONE_INSTANCE = 1, SEVERAL_INSTANCES = 2, TILE_KINDS = 3;
#ifdef SOFTWARE
const int FIRST_KIND = ONE_PRIMITIVE;
#else
const int FIRST_KIND = SEVERAL_INSTANCES;
#endif

// With TILE_SUMS there is one sample to shade for each triangle in a tile, and those are few.
#if defined(SOFTWARE) || defined(TILE_SUMS)
const int THREADS_A_TILE = 1;
#else
const int THREADS_A_TILE = TILE_TEXELS;
#endif
