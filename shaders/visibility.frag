#include "nearness.glsl"
#include "record.glsl"

#ifndef CLIP_CONTROL
in vec2 v_depth;
#endif

void main() {
#ifdef CLIP_BY_DISTANCE
    float t = length(sample_at(gl_FragCoord.xy).ray.direction) / gl_FragCoord.w;
    if (t < u_range.x || t > u_range.y) discard;
#endif
#ifdef CLIP_CONTROL
    record(gl_FragCoord.z);
#else
    // OpenGL's own mapping of z from [-1, 1] would round away all that reversed depth gains.
    float depth = v_depth.x / v_depth.y;
    if (depth < 0.0) discard;
    gl_FragDepth = depth;
    record(depth);
#endif
}
