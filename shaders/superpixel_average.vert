// One point a superpixel, on its place in the image.

uniform isampler2D u_superpixel_list;
uniform vec4 u_window;
uniform vec2 u_tile_size;
uniform int u_list_columns;

flat out ivec2 v_block;

void main() {
    v_block = ivec2(gl_VertexID % u_list_columns, gl_VertexID / u_list_columns);
    vec2 pixel = u_window.xy + vec2(texelFetch(u_superpixel_list, v_block, 0).xy) + 0.5;
    gl_Position = vec4(2.0 * pixel / u_tile_size - 1.0, 0.0, 1.0);
}
