// One triangle over the whole target. With AT_DEPTH, it lies at that depth.

#ifdef AT_DEPTH
uniform float u_depth;
#else
const float u_depth = 0.5;
#endif

void main() {
    gl_Position = vec4(float((gl_VertexID & 1) * 4 - 1), float((gl_VertexID & 2) * 2 - 1), 2.0 * u_depth - 1.0, 1.0);
}
