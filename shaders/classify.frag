// Write each sample's group as its depth (raster/groups.py).

#include "material.glsl"
#include "visible.glsl"

uniform float u_group_depth;  // if there is only one

void main() {
    Visible visible = visible_at(sample_texel(gl_FragCoord.xy));
#ifdef SEVERAL_GROUPS
    float group = material_group(material_index(visible.triangle, offsets_of(visible.instance)));
#else
    float group = u_group_depth;
#endif
    gl_FragDepth = visible.anything ? group : 0.0;
}
