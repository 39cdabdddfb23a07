#include "nearness.glsl"
#include "record.glsl"

#if defined(DEPTH) || defined(DISTANCE)
flat in vec4 v_plane;
flat in vec2 v_depth_range;
#endif
#ifndef CLIP_CONTROL
in vec2 v_clip_depth;
#endif

void main() {
    float length_per_depth = length(sample_at(gl_FragCoord.xy, u_ray_matrix).ray.direction);
#ifdef CLIP_BY_DISTANCE
    float t = length_per_depth / gl_FragCoord.w;
    if (t < u_range.x || t > u_range.y) discard;
#endif

    float depth = 0.0;
#if defined(DEPTH) || defined(DISTANCE)
    float along_normal = dot(v_plane.xyz, vec3(gl_FragCoord.xy, 1.0));
#ifdef PARALLEL
    depth = v_plane.w - along_normal;
#else
    depth = v_plane.w / along_normal;
#endif
    // A triangle seen exactly edge on gives 0 / 0.
    depth = within(isnan(depth) ? 0.0 : depth, v_depth_range);
#endif

#ifdef CLIP_CONTROL
    float closeness = gl_FragCoord.z;
#else
    // OpenGL's own mapping of z from [-1, 1] would round away all that reversed depth gains.
    float closeness = v_clip_depth.x / v_clip_depth.y;
    if (closeness < 0.0) discard;
    gl_FragDepth = closeness;
#endif
    record(closeness, depth, depth * length_per_depth);
}
