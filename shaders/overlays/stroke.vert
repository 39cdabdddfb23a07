// One vertex is one stroke.

in vec3 a_start;
in vec3 a_end;
in vec4 a_start_color;
in vec4 a_end_color;
in vec3 a_style;  // its width, whether it is a guide, and its view

out mat2x3 v_ends;
out mat2x4 v_colors;
out vec3 v_style;

void main() {
    v_ends = mat2x3(a_start, a_end);
    v_colors = mat2x4(a_start_color, a_end_color);
    v_style = a_style;
}
