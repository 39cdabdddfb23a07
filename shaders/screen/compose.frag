// The picture, stretched to its place in the window, under the photograph, the picked triangle and the lines.

#include "overlays/over.glsl"
#include "screen/backdrop.glsl"
#include "screen/place.glsl"

uniform sampler2D u_colors;
uniform sampler2D u_photograph;
uniform float u_photograph_opacity;
uniform isampler2D u_ids;
uniform ivec2 u_highlighted;
uniform sampler2D u_lines;

layout(location = 0) out vec4 o_color;

void main() {
    vec2 share = image_share(gl_FragCoord.xy);
    ivec2 pixel = ivec2(clamp(image_position(gl_FragCoord.xy), vec2(0.0), u_image_size - 0.5));
#ifdef STRETCHED
    // The picture may fill only part of its texture.
    vec2 texel = min(share * u_picture_size, u_picture_size - 0.5);
    vec3 color = textureLod(u_colors, texel / vec2(textureSize(u_colors, 0)), 0.0).rgb;
#else
    // These colours may come straight from the pipeline, with their alpha.
    vec3 color = over_backdrop(texelFetch(u_colors, pixel, 0), share.y);
#endif
#ifdef PHOTOGRAPH
    vec4 photograph = textureLod(u_photograph, share, 0.0);
    color = mix(color, photograph.rgb, photograph.a * u_photograph_opacity);
#endif
#ifdef HIGHLIGHT
    ivec2 ids = texelFetch(u_ids, ivec2(clamp(share * u_picture_size, vec2(0.0), u_picture_size - 1.0)), 0).xy;
    if (ids == u_highlighted) color = mix(color, vec3(1.0, 0.15, 0.6), 0.65);
#endif
#ifdef LINES
    color = over(texelFetch(u_lines, pixel, 0), vec4(color, 1.0)).rgb;
#endif
    o_color = vec4(is_inside(share) ? color : vec3(0.0), 1.0);
}
