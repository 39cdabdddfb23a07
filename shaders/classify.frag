// Write each sample's material group as its depth. A depth-equal draw then shades that group's samples alone.

#include "material.glsl"
#include "visible.glsl"

uniform float u_background_group;

void main() {
    Visible visible = visible_at(sample_texel(gl_FragCoord.xy));
    int material = material_index(visible.triangle, offsets_of(visible.instance));
    gl_FragDepth = visible.anything ? material_group(material) : u_background_group;
}
