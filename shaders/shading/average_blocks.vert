// Each vertex is a superpixel. It becomes a point on its pixel, and carries the mean of its block of samples.

#include "shading/block_mean.glsl"

uniform vec2 u_tile_size;

flat out mat3x4 v_mean;

void main() {
    v_mean = block_mean(gl_VertexID);
    vec2 pixel = viewport.window.xy + vec2(block_pixel(gl_VertexID)) + 0.5;
    gl_Position = vec4(2.0 * pixel / u_tile_size - 1.0, 0.0, 1.0);
}
