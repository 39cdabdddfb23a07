// A pixel's share of a stroke with round ends. The first pass keeps the colour of the foremost stroke, and the second
// the greatest opacity.

#include "gl/srgb.glsl"
#include "gl/vectors.glsl"
#include "overlays/stroke.glsl"

uniform bool u_writes_color;
uniform bool u_is_parallel;
uniform sampler2D u_lengths;  // each pixel's t, or 0 for a miss
uniform ivec2 u_lengths_size;
uniform int u_packing;  // a texel holds 1 << this many pixels of a row
uniform int u_band;

flat in mat2x3 g_ends;
flat in mat2x4 g_colors;
flat in vec3 g_style;

layout(location = 0) out vec4 o_color;

const float HIDDEN_GUIDE = 0.25, GUIDE_EDGE = 0.4;  // opacities

float surface_nearness(ivec2 pixel) {
    pixel = clamp(pixel, ivec2(0), u_lengths_size - 1);
    ivec2 texel = ivec2(pixel.x >> u_packing, pixel.y + int(g_style.z) * u_lengths_size.y);
    float t = texelFetch(u_lengths, texel, 0)[pixel.x - (texel.x << u_packing) + u_band];
    return t == 0.0 ? -HUGE : u_is_parallel ? -t : 1.0 / t;
}

// How the surface's nearness changes with one step onward. The last step is trusted if the one before it agrees. If not,
// one of them crosses a crease or a silhouette, and the minmod of the last and the next is the safe choice.
float slope_at(ivec2 pixel, float here, ivec2 onward) {
    float behind = surface_nearness(pixel - onward), next = surface_nearness(pixel + onward) - here;
    float last = here - behind, earlier = behind - surface_nearness(pixel - 2 * onward);
    return abs(last - earlier) < 0.5 * abs(last) ? last : clamp(0.0, min(last, next), max(last, next));
}

// A stroke is wider than its line, so a sloping surface that holds the line would cover one side of it. The surface
// hides it only if it is still in front when it is continued to the line itself, which is `offset` away.
bool is_hidden(vec2 position, vec2 offset, float nearness) {
    vec2 scale = vec2(u_lengths_size) / u_view_size;
    ivec2 pixel = ivec2(position * scale);
    float here = surface_nearness(pixel);
    if (here <= nearness) return false;
    vec2 way = (position + offset) * scale - (vec2(pixel) + 0.5);
    ivec2 onward = 2 * ivec2(greaterThan(way, vec2(0.0))) - 1;
    vec2 slopes = vec2(slope_at(pixel, here, ivec2(onward.x, 0)), slope_at(pixel, here, ivec2(0, onward.y)));
    return here + dot(slopes, abs(way)) - 0.25 * length(slopes) > nearness;
}

// A depth that puts the body of a stroke before any faint edge. Nearer bodies come first, and stronger edges.
float priority(float opacity, float nearness) {
    uint bits = floatBitsToUint(nearness), in_order = nearness < 0.0 ? ~bits : bits | 0x80000000u;
    return uintBitsToFloat(opacity < 0.5 ? (1u << 23u) + uint(opacity * 65536.0) : (1u << 24u) + (in_order >> 3u));
}

void main() {
    vec2 position = gl_FragCoord.xy - shift_of(g_style.z), in_view = position - u_view_corner;
    vec2 chord = g_ends[1].xy - g_ends[0].xy;
    float share = saturate(dot(position - g_ends[0].xy, chord) / max(dot(chord, chord), 1e-12));
    vec3 closest = g_ends[0] + share * (g_ends[1] - g_ends[0]);
    vec2 offset = closest.xy - position;

    bool is_guide = g_style.y != 0.0;
    float inset = 0.5 * (g_style.x + 1.0) - length(offset);
    float coverage = clamp(inset, 0.0, min(g_style.x, 1.0));
    float extent = is_guide ? max(coverage, GUIDE_EDGE * saturate(inset + 1.0)) : coverage;
    if (extent == 0.0 || in_view.y < 0.0 || in_view.y > u_view_size.y) discard;

    vec4 color = mix(g_colors[0], g_colors[1], u_is_parallel ? share : share * g_ends[1].z / closest.z);
    float opacity = color.a * extent * (is_hidden(in_view, offset, closest.z) ? HIDDEN_GUIDE * g_style.y : 1.0);
    if (opacity == 0.0) discard;
    o_color = vec4(u_writes_color ? srgb_from_linear(color.rgb) * (coverage / extent) : vec3(0.0), opacity);
    gl_FragDepth = priority(opacity, closest.z);
}
