// Visibility by ray tests, step 2. Cover those pixels with a rectangle.

layout(points) in;
layout(triangle_strip, max_vertices = 4) out;

uniform vec4 u_window;  // the box of pixels that the target covers

in Candidate {
    mat3x4 corners;
    vec4 pixels;
    flat ivec4 ids;
} candidate[];

flat out mat3x4 v_corners;
flat out ivec4 v_ids;

void emit(vec2 pixel) {
    gl_Position = vec4(2.0 * (pixel - u_window.xy) / (u_window.zw - u_window.xy) - 1.0, 0.0, 1.0);
    v_corners = candidate[0].corners;
    v_ids = candidate[0].ids;
    EmitVertex();
}

void main() {
    vec4 box = candidate[0].pixels;
    if (box.x >= box.z || box.y >= box.w) return;
    emit(box.xy);
    emit(box.zy);
    emit(box.xw);
    emit(box.zw);
}
