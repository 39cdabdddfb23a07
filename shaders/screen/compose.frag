// The picture, stretched to its place in the window, under the photograph and the picked triangle.

#include "screen/backdrop.glsl"
#include "screen/place.glsl"

uniform sampler2D u_colors;
uniform sampler2D u_photograph;
uniform float u_photograph_opacity;
uniform ivec2 u_highlighted;

layout(location = 0) out vec4 o_color;

void main() {
    vec2 share = image_share(gl_FragCoord.xy);
#ifdef STRETCHED
    // The picture may fill only part of its texture.
    vec2 texel = min(share * u_picture_size, u_picture_size - 0.5);
    vec3 color = textureLod(u_colors, texel / vec2(textureSize(u_colors, 0)), 0.0).rgb;
#else
    // These colours may come straight from the pipeline, with their alpha.
    vec2 texel = clamp(image_position(gl_FragCoord.xy), vec2(0.0), u_image_size - 0.5);
    vec3 color = over_backdrop(texelFetch(u_colors, ivec2(texel), 0), share.y);
#endif
#ifdef PHOTOGRAPH
    vec4 photograph = textureLod(u_photograph, share, 0.0);
    color = mix(color, photograph.rgb, photograph.a * u_photograph_opacity);
#endif
#ifdef HIGHLIGHT
    if (surface_at(share).xy == u_highlighted) color = mix(color, vec3(1.0, 0.15, 0.6), 0.65);
#endif
    o_color = vec4(is_inside(share) ? color : vec3(0.0), 1.0);
}
