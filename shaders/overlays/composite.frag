// The finished colour, under the triangles' edges and then the lines.

#include "overlays/over.glsl"

uniform sampler2D u_colors;
uniform sampler2D u_edges;
uniform isampler2D u_triangles;
uniform int u_packing;  // a texel of those holds 1 << this many pixels of a row
uniform ivec2 u_view_size;
uniform sampler2D u_lines;

layout(location = 0) out vec4 o_color;

int triangle_at(ivec2 pixel) {
    return texelFetch(u_triangles, ivec2(pixel.x >> u_packing, pixel.y), 0)[pixel.x & ((1 << u_packing) - 1)];
}

// The channel holds only the inner half of a line along a silhouette. A neighbour on that triangle gives the other half.
float edge_coverage(ivec2 pixel) {
    float coverage = texelFetch(u_edges, pixel, 0).r;
    ivec2 first = ivec2(0, pixel.y - pixel.y % u_view_size.y);
    for (int side = 0; side < 4; side++) {
        ivec2 beside = pixel + (side < 2 ? ivec2(2 * side - 1, 0) : ivec2(0, 2 * side - 5));
        beside = clamp(beside, first, first + u_view_size - 1);
        float its = texelFetch(u_edges, beside, 0).r;
        if (its > 0.0 && triangle_at(beside) != triangle_at(pixel)) coverage = max(coverage, 1.0 - its);
    }
    return coverage;
}

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    vec4 color = texelFetch(u_colors, pixel, 0);
#ifdef EDGES
    // Edges are dark, or grey on a surface that is too dark to show them.
    bool is_dark = color.a > 0.5 && dot(color.rgb, vec3(0.2126, 0.7152, 0.0722)) < 0.12;
    color = over(vec4(vec3(is_dark ? 0.45 : 0.0), 0.92 * edge_coverage(pixel)), color);
#endif
#ifdef LINES
    color = over(texelFetch(u_lines, pixel, 0), color);
#endif
    o_color = color;
}
