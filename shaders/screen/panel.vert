// A rectangle of pixels, one texel to a pixel.

#include "screen/place.glsl"

uniform sampler2D u_panel;
uniform vec2 u_panel_corner;

out vec2 v_texel;

void main() {
    v_texel = vec2(gl_VertexID & 1, gl_VertexID >> 1) * vec2(textureSize(u_panel, 0));
    gl_Position = clip_position(u_panel_corner + v_texel);
}
