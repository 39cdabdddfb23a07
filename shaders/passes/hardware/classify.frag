// Write each sample's group as its depth, and 0 for the background (raster/passes/hardware/rasterizer.py).

#include "passes/hardware/seen.glsl"

uniform sampler2D u_hit_depths;

void main() {
    vec2 position = sample_position(ivec2(gl_FragCoord.xy));
    ivec2 texel = hit_texel(position);
    bool is_hit = has_ray(position) && texelFetch(u_hit_depths, texel, 0).r > 0.0;
#ifdef SEVERAL_GROUPS
    int group = locate(is_hit ? triangle_in(u_hits, texel) : 0u).group;
#else
    int group = 0;
#endif
    gl_FragDepth = is_hit ? float(group + 1) * exp2(-20.0) : 0.0;
}
