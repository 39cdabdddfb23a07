// Keeps what each pixel hit, for picking and for overlays, after the pipeline has moved on.

uniform isampler2D u_instance_id;
uniform isampler2D u_triangle_id;
uniform sampler2D u_depth;
uniform sampler2D u_distance;

layout(location = 0) out ivec4 o_surface;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    o_surface = ivec4(
        texelFetch(u_instance_id, pixel, 0).r,
        texelFetch(u_triangle_id, pixel, 0).r,
        floatBitsToInt(texelFetch(u_depth, pixel, 0).r),
        floatBitsToInt(texelFetch(u_distance, pixel, 0).r));
}
