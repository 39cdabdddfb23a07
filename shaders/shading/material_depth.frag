// Writes each sample's material group as its depth, and 0 for the background (raster/shading/material_depth.py).

#include "visibility/proxy.glsl"

void main() {
    vec2 position = enter_sample(ivec2(gl_FragCoord.xy));
    ivec2 texel = proxy_texel(ivec2(gl_FragCoord.xy), position);
    bool is_hit = has_ray(position) && key_at(texel) != NO_HIT;
#ifdef SEVERAL_GROUPS
    int group = locate(is_hit ? primitive_at(texel) : 0u).group;
#else
    int group = 0;
#endif
    gl_FragDepth = is_hit ? float(group + 1) * exp2(-20.0) : 0.0;
}
