// A shadow map, copied to its place in the atlas.

uniform sampler2D u_depth;
uniform ivec2 u_corner;

layout(location = 0) out float o_depth;

void main() {
    o_depth = texelFetch(u_depth, ivec2(gl_FragCoord.xy) - u_corner, 0).r;
}
