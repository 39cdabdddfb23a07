// Write each sample's group as its depth (raster/groups.py).

#include "material.glsl"
#include "visible.glsl"

uniform float u_group_depth;  // if there is only one

void main() {
    Visible visible = visible_at(sample_texel(gl_FragCoord.xy));
#ifdef SEVERAL_GROUPS
    ivec2 ids = visible.anything ? ivec2(visible.triangle, visible.instance) : ivec2(0);
    float group = material_group(material_index(ids.x, offsets_of(ids.y)));
#else
    float group = u_group_depth;
#endif
    gl_FragDepth = visible.anything ? group : 0.0;
}
