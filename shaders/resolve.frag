// The geometry channels beyond IDs and depth. Each one that is asked for is defined as the number of its attachment.

#include "material.glsl"
#include "visible.glsl"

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

void main() {
    Visible visible = visible_at(ivec2(gl_FragCoord.xy));
    Sample here = sample_at(gl_FragCoord.xy, u_ray_matrix);
    Hit hit = hit_triangle(here.ray, visible.triangle, placement_of(visible.instance));
    Offsets offsets = offsets_of(visible.instance);

#ifdef BARYCENTRIC
    o_barycentric = vec4(hit.barycentric, 1.0);
#endif
#ifdef NORMAL
    o_normal = vec4(hit.normal, 1.0);
#endif
#ifdef SHADING_NORMAL
    mat3x4 material = material_factors(material_index(hit.triangle, offsets));
    o_shading_normal = vec4(surface_at(hit, offsets, material, barycentric_footprint(hit, here)).normal, 1.0);
#endif
#ifdef POSITION
    o_position = vec4(hit_position(hit), 1.0);
#endif
#ifdef TEXCOORD
    o_texcoord = hit.barycentric * corner_texcoords(hit.triangle, offsets.texcoords);
#endif
}
