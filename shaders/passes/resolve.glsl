// The geometry channels beyond IDs and depth. Each one that is wanted is defined as the number of its attachment.

#include "geometry/material.glsl"

#ifdef BARYCENTRIC
FLOAT_OUTPUT(BARYCENTRIC, o_barycentric);
#endif
#ifdef NORMAL
FLOAT_OUTPUT(NORMAL, o_normal);
#endif
#ifdef SHADING_NORMAL
FLOAT_OUTPUT(SHADING_NORMAL, o_shading_normal);
#endif
#ifdef POSITION
FLOAT_OUTPUT(POSITION, o_position);  // in eye space
#endif
#ifdef TEXCOORD
FLOAT_OUTPUT(TEXCOORD, o_texcoord);
#endif

void each_sample(ivec2 texel, vec2 position, uint triangle) {
    Located located = locate(triangle);
    Sample here = sample_at(position);
    Hit hit = hit_triangle(here.ray, located.address, placement_of(located.instance));

#ifdef BARYCENTRIC
    WRITE(o_barycentric, texel, vec4(hit.barycentric, 1.0));
#endif
#ifdef NORMAL
    WRITE(o_normal, texel, vec4(hit.normal, 1.0));
#endif
#ifdef SHADING_NORMAL
    Surface surface = surface_at(hit, offsets_of(located.instance), barycentric_footprint(hit, here));
    WRITE(o_shading_normal, texel, vec4(surface.normal, 1.0));
#endif
#ifdef POSITION
    WRITE(o_position, texel, vec4(hit_position(hit), 1.0));
#endif
#ifdef TEXCOORD
    vec2 texcoord = hit.barycentric * corner_texcoords(hit.triangle, offsets_of(located.instance).texcoords);
    WRITE(o_texcoord, texel, vec4(texcoord, 0.0, 1.0));
#endif
}
