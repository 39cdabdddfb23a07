// Visibility by ray tests, step 2. Cover those pixels with a rectangle.

#include "visibility/primitive_texels.glsl"

layout(points) in;
layout(triangle_strip, max_vertices = 4) out;

in Candidate {
    vec4 primitive[PRIMITIVE_TEXELS];
    vec4 clip_box;
    flat uvec4 ids;
} candidate[];

flat out vec4 v_primitive[PRIMITIVE_TEXELS];
flat out uvec4 v_ids;

void emit(vec2 corner) {
    gl_Position = vec4(corner, 0.0, 1.0);
    v_primitive = candidate[0].primitive;
    v_ids = candidate[0].ids;
    EmitVertex();
}

void main() {
    vec4 box = candidate[0].clip_box;
    if (box.x >= box.z || box.y >= box.w) return;
    emit(box.xy);
    emit(box.zy);
    emit(box.xw);
    emit(box.zw);
}
