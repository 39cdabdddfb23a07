uniform sampler2D u_panel;

in vec2 v_texel;

layout(location = 0) out vec4 o_color;

void main() {
    o_color = texelFetch(u_panel, ivec2(v_texel), 0);
}
