// One fragment a cluster: could drawing it change a sample that matters?
// Not if its box lies behind what is drawn already, or with SUPERPIXEL_TEST, not if it touches no superpixel.

#include "passes/extent.glsl"

// Looking at more texels than this would cost as much as drawing the cluster.
const int MOST_TEXELS = 4096;

uniform IntTable u_tested;
uniform int u_columns;
uniform int u_chart;
uniform int u_small_side;
uniform sampler2D u_screen;  // depths, or the mask of superpixels
uniform int u_screen_shift;   // a texel of the depths stands for 2^shift samples each way

layout(location = 0) out float o_verdict;  // as a byte: 0 if not needed, 2 if it is small, else 1

bool matters(ivec2 texel, float limit) {
#ifdef SUPERPIXEL_TEST
    return texelFetch(u_screen, texel, 0) != vec4(0.0);
#else
    return texelFetch(u_screen, texel, 0).r <= limit;
#endif
}

bool any_within(ivec4 box, float limit) {
    int left = (box.z - box.x) * (box.w - box.y);
    bool found = left > MOST_TEXELS;
    for (ivec2 texel = box.xy; left > 0 && !found; left--) {
        found = matters(texel, limit);
        texel = texel.x + 1 < box.z ? texel + ivec2(1, 0) : ivec2(box.x, texel.y + 1);
    }
    return found;
}

void main() {
    int index = int(gl_FragCoord.y) * u_columns + int(gl_FragCoord.x);
    Extent extent = extent_of(cluster_from(fetch(u_tested, index)), chart_of(u_chart));
#ifdef SUPERPIXEL_TEST
    bool needed = !is_empty(extent.pixels) && any_within((extent.pixels + ivec4(0, 0, 3, 0)) >> ivec4(2, 0, 2, 0), 0.0);
#else
    ivec4 samples = (extent.pixels - ivec4(camera.window.xyxy)) * camera.subdivision;
    ivec4 texels = (samples - ivec4(0, 0, 1, 1) >> u_screen_shift) + ivec4(0, 0, 1, 1);
    bool needed = !is_empty(extent.pixels) && any_within(texels, depth_of_key(extent.key));
#endif
    bool small = all(lessThan(extent.pixels.zw - extent.pixels.xy, ivec2(u_small_side)));
    o_verdict = float(needed) * (small ? 2.0 : 1.0) / 255.0;
}
