// Primitive set-up and ray intersection. A primitive is a triangle, or with POINTS a point. Every source of visibility
// decides by these functions what a ray hits, and how far away, so that they all agree:
//
//   set_up_primitive       prepares one for ray tests, and says whether any ray can hit it
//   primitive_pixels       bounds the pixels whose rays may hit it
//   ray_intersects         says whether a sample's ray does
//   intersection_key       gives that hit's depth key, or NO_HIT if it is out of the camera's range
//   intersection_lengths   gives that hit's depth and distance
//   pack_primitive         gives a few texels, from which and the key offset unpack_primitive makes it again

#include "geometry/huge_triangles.glsl"
#include "geometry/points.glsl"
#include "visibility/depth_key.glsl"
#include "visibility/primitive_texels.glsl"
#include "visibility/watertight.glsl"
#include "sampling/ray_bounds.glsl"
#include "sampling/samples.glsl"

#ifdef POINTS
#include "visibility/disc.glsl"
#else
#include "visibility/triangle.glsl"
#endif
