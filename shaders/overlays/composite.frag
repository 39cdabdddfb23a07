// The finished colour, under the triangles' edges and then the lines.

#include "overlays/over.glsl"

uniform sampler2D u_colors;
uniform sampler2D u_edges;
uniform sampler2D u_lines;

layout(location = 0) out vec4 o_color;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    vec4 color = texelFetch(u_colors, pixel, 0);
#ifdef EDGES
    // Edges are dark, or grey on a surface that is too dark to show them. They add nothing to a silhouette's alpha.
    vec3 ink = vec3(dot(color.rgb, vec3(0.2126, 0.7152, 0.0722)) < 0.12 ? 0.5 : 0.0);
    color.rgb = mix(color.rgb, ink, 0.8 * texelFetch(u_edges, pixel, 0).r);
#endif
#ifdef LINES
    color = over(texelFetch(u_lines, pixel, 0), color);
#endif
    o_color = color;
}
