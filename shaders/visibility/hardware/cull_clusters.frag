// Each fragment takes a cluster, and says whether drawing it could change a sample that matters. It could not if its
// box lies behind what is drawn already, or with SUPERPIXEL_TEST, if it touches no superpixel.

#include "visibility/cluster_bounds.glsl"

// Looking at more texels than this would cost as much as drawing the cluster.
const int MOST_TEXELS = 4096;

uniform IntTexels u_tested;
uniform int u_columns;
uniform int u_pyramid;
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
    ScreenBounds bounds = screen_bounds_of(cluster_from(fetch(u_tested, index)), pyramid_at(u_pyramid));
#ifdef SUPERPIXEL_TEST
    bool needed = !is_empty(bounds.pixels) && any_within((bounds.pixels + ivec4(0, 0, 3, 0)) >> ivec4(2, 0, 2, 0), 0.0);
#else
    ivec4 samples = (bounds.pixels - ivec4(viewport.window.xyxy)) * viewport.subdivision;
    ivec4 texels = (samples - ivec4(0, 0, 1, 1) >> u_screen_shift) + ivec4(0, 0, 1, 1);
    bool needed = !is_empty(bounds.pixels) && any_within(texels, depth_of_key(bounds.key));
#endif
    bool small = all(lessThan((bounds.pixels.zw - bounds.pixels.xy) * viewport.subdivision, ivec2(u_small_side)));
    o_verdict = float(needed) * (small ? 2.0 : 1.0) / 255.0;
}
