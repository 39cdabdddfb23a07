// A stroke becomes a rectangle that holds every pixel which it touches, since core OpenGL has no wide lines.

#include "overlays/stroke.glsl"

layout(points) in;
layout(triangle_strip, max_vertices = 4) out;

in mat2x3 v_ends[];
in mat2x4 v_colors[];
in vec3 v_style[];

flat out mat2x3 g_ends;
flat out mat2x4 g_colors;
flat out vec3 g_style;

void main() {
    vec2 chord = v_ends[0][1].xy - v_ends[0][0].xy;
    float reach = 0.5 * v_style[0].x + v_style[0].y + 0.75;
    vec2 along = reach * (length(chord) > 1e-6 ? normalize(chord) : vec2(1.0, 0.0)), aside = vec2(-along.y, along.x);
    for (int corner = 0; corner < 4; corner++) {
        vec2 end = corner < 2 ? v_ends[0][0].xy - along : v_ends[0][1].xy + along;
        vec2 position = end + ((corner & 1) == 0 ? aside : -aside) + shift_of(v_style[0].z);
        g_ends = v_ends[0];
        g_colors = v_colors[0];
        g_style = v_style[0];
        gl_Position = vec4(2.0 * position / u_layer_size - 1.0, 0.0, 1.0);
        EmitVertex();
    }
}
