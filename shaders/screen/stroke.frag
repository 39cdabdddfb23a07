// A smooth line with a dark edge, which shows on any colour. It fades where the scene is in front of it.

#include "screen/place.glsl"

uniform vec3 u_stroke_color;
uniform float u_stroke_width;

in float g_aside;
in float g_distance;

layout(location = 0) out vec4 o_color;

void main() {
    vec2 share = image_share(gl_FragCoord.xy);
    ivec4 surface = surface_at(share);
    bool hidden = surface.x >= 0 && intBitsToFloat(surface.w) < 0.99 * g_distance;
    float inset = 0.5 * (u_stroke_width + 1.0) - abs(g_aside);
    float line = clamp(inset, 0.0, 1.0), alpha = max(line, 0.4 * clamp(inset + 1.0, 0.0, 1.0));
    o_color = vec4(u_stroke_color * line / max(alpha, 1e-6), is_inside(share) ? alpha * (hidden ? 0.25 : 1.0) : 0.0);
}
