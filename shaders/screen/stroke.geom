// A segment becomes a strip, since core OpenGL has no wide lines.

#include "screen/place.glsl"

layout(points) in;
layout(triangle_strip, max_vertices = 4) out;

uniform float u_stroke_width;

in vec3 v_start[];
in vec3 v_end[];

out float g_aside;  // pixels from the middle line
out float g_distance;

void main() {
    vec2 along = v_end[0].xy - v_start[0].xy;
    vec2 normal = vec2(-along.y, along.x) / max(length(along), 1e-6);
    for (int corner = 0; corner < 4; corner++) {
        vec3 end = corner < 2 ? v_start[0] : v_end[0];
        float aside = (float(corner & 1) - 0.5) * (u_stroke_width + 3.0);
        g_aside = aside;
        g_distance = end.z;
        gl_Position = clip_position(u_image_corner + end.xy + aside * normal);
        EmitVertex();
    }
}
