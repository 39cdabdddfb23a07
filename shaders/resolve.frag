// The geometry channels. Each one that is asked for is defined as the number of its attachment.

#include "material.glsl"
#include "visible.glsl"

#ifdef DEPTH
layout(location = DEPTH) out float o_depth;
#endif
#ifdef DISTANCE
layout(location = DISTANCE) out float o_distance;
#endif
#ifdef TRIANGLE_ID
layout(location = TRIANGLE_ID) out int o_triangle_id;
#endif
#ifdef INSTANCE_ID
layout(location = INSTANCE_ID) out int o_instance_id;
#endif
#ifdef BARYCENTRIC
layout(location = BARYCENTRIC) out vec4 o_barycentric;
#endif
#ifdef NORMAL
layout(location = NORMAL) out vec4 o_normal;
#endif
#ifdef SHADING_NORMAL
layout(location = SHADING_NORMAL) out vec4 o_shading_normal;
#endif
#ifdef POSITION
layout(location = POSITION) out vec4 o_position;  // in eye space
#endif
#ifdef TEXCOORD
layout(location = TEXCOORD) out vec2 o_texcoord;
#endif
#ifdef MASK
layout(location = MASK) out float o_mask;
#endif

void main() {
    Visible visible = visible_at(ivec2(gl_FragCoord.xy));
    Sample here = sample_at(gl_FragCoord.xy);
    Hit hit = hit_triangle(here.ray, visible.triangle, visible.instance);
    bool seen = visible.anything;

#ifdef DEPTH
    o_depth = seen ? here.depth_per_t * hit.t : 0.0;
#endif
#ifdef DISTANCE
    o_distance = seen ? length(here.ray.direction) * hit.t : 0.0;
#endif
#ifdef TRIANGLE_ID
    o_triangle_id = seen ? hit.face : -1;
#endif
#ifdef INSTANCE_ID
    o_instance_id = seen ? hit.instance : -1;
#endif
#ifdef BARYCENTRIC
    o_barycentric = seen ? vec4(hit.barycentric, 1.0) : vec4(0.0);
#endif
#ifdef NORMAL
    o_normal = seen ? vec4(hit.normal, 1.0) : vec4(0.0);
#endif
#ifdef SHADING_NORMAL
    o_shading_normal = seen ? vec4(surface_at(hit, barycentric_footprint(hit, here)).normal, 1.0) : vec4(0.0);
#endif
#ifdef POSITION
    o_position = seen ? vec4(hit_position(hit), 1.0) : vec4(0.0);
#endif
#ifdef TEXCOORD
    o_texcoord = seen ? hit.barycentric * corner_texcoords(hit.triangle, offsets_of(hit.instance).texcoords) : vec2(0.0);
#endif
#ifdef MASK
    o_mask = seen ? 1.0 / 255.0 : 0.0;  // reads back as a NumPy bool
#endif
}
