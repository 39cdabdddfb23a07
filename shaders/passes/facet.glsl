// A "facet" is a triangle, or with POINTS a point, made ready for ray tests. Every rasterizer here decides by these
// functions what a ray hits, and how far away:
//
//   facet_at            sets one up, and says whether any ray can hit it
//   facet_pixels        the pixels whose rays may
//   crosses             whether a sample's ray does
//   crossing_key        the key of that hit, or NO_HIT if it is out of the camera's range
//   crossing_lengths    its depth and distance
//   facet_matrix        a facet as sixteen numbers, from which and its key_offset facet_from makes it again

#include "geometry/points.glsl"
#include "passes/keys.glsl"
#include "sampling/chart.glsl"
#include "sampling/samples.glsl"

#ifdef POINTS
#include "passes/disc.glsl"
#else
#include "passes/triangle.glsl"
#endif
