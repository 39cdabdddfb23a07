// Keeps what each pixel hit, for picking and for overlays, after the pipeline has moved on.

uniform isampler2D u_instance_id;
uniform isampler2D u_triangle_id;
uniform isampler2D u_point_id;
uniform sampler2D u_depth;
uniform sampler2D u_distance;

layout(location = 0) out ivec2 o_ids;
layout(location = 1) out vec2 o_lengths;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
#ifdef FOUR_A_TEXEL
    int place = pixel.x & 3;
    pixel.x >>= 2;
#else
    int place = 0;
#endif
    int row = texelFetch(u_triangle_id, pixel, 0)[place];
#ifdef ANY_POINTS
    row = max(row, texelFetch(u_point_id, pixel, 0)[place]);
#endif
    o_ids = ivec2(texelFetch(u_instance_id, pixel, 0)[place], row);
    o_lengths = vec2(texelFetch(u_depth, pixel, 0)[place], texelFetch(u_distance, pixel, 0)[place]);
}
