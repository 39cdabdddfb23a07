// One triangle over the whole target. With GROUPED, it lies at the depth that marks a group's samples.

uniform float u_group_depth;

vec4 fullscreen_corner() {
    vec4 corner = vec4(float((gl_VertexID & 1) * 4 - 1), float((gl_VertexID & 2) * 2 - 1), 0.0, 1.0);
#if defined(GROUPED) && defined(CLIP_CONTROL)
    corner.z = u_group_depth;
#elif defined(GROUPED)
    corner.z = 2.0 * u_group_depth - 1.0;
#endif
    return corner;
}
