// One fragment a cluster: could drawing it change a sample that matters?
// Not if its box lies behind what is drawn already, or with SUPERPIXEL_TEST, not if it touches no superpixel.

#include "chart.glsl"
#include "geometry.glsl"
#include "lens.glsl"
#include "matrices.glsl"
#include "nearness.glsl"

// Looking at more texels than this would cost as much as drawing the cluster.
const float MOST_TEXELS = 4096.0;

uniform isampler2D u_clusters;
uniform float u_small_side;
uniform sampler2D u_depth;
uniform sampler2D u_superpixel_mask;

layout(location = 0) out float o_verdict;  // as a byte: 0 if not needed, 2 if it is small, else 1

struct Extent {
    vec4 pixels;
    float nearness;  // of the box's nearest point
};

vec3 box_corner(Placement placement, mat2x3 box, int index) {
    vec3 corner = mix(box[0], box[1], bvec3(ivec3(index) & ivec3(1, 2, 4)));
    return u_view * placed(placement, corner - placement.anchor);
}

Extent extent_of(ivec4 cluster) {
    Placement placement = placement_of(cluster.z);
    mat2x3 box = mat2x3(intBitsToFloat(fetch(u_geometry, cluster.w).xyz), intBitsToFloat(fetch(u_geometry, cluster.w + 1).xyz));
    vec3 toward = unit(camera_ray(box_corner(placement, box, 0) + box_corner(placement, box, 7)).direction);

    vec4 bounds = NO_BOX;
    float nearest = 0.0;
    for (int index = 0; index < 8; index++) {
        vec3 corner = box_corner(placement, box, index);
#ifdef SAMPLE_TABLE
        vec3 image = u_chart_from_camera * vec4(corner, 1.0);
        // No ray reaches the box sooner than its corners' least progress in one direction.
#ifdef PARALLEL
        float t = corner.z / toward.z;
#else
        float t = dot(corner, toward);
#endif
        nearest = max(nearest, t > 0.0 ? nearness(t) : 1.0);
#else
        vec4 clip = u_projection * vec4(corner, 1.0);
        vec3 image = clip.xyw;
        nearest = max(nearest, clip.z / clip.w);
#endif
        if (image.z <= 0.0) return Extent(u_window, 1.0);
        bounds = join(bounds, image.xyxy / image.z);
    }
#ifdef SAMPLE_TABLE
    return Extent(pixels_within(bounds), nearest);
#else
    return Extent(mix(u_window.xyxy, u_window.zwzw, 0.5 + 0.5 * bounds) + vec4(-0.02, -0.02, 0.02, 0.02), nearest);
#endif
}

// Whether `image` holds a value below `limit` (or, with a `sign` of -1, above) anywhere in `box`.
bool any_past(sampler2D image, vec4 box, float limit, float sign) {
    if (is_empty(box)) return false;
    float area = (box.z - box.x) * (box.w - box.y);
    bool found = area > MOST_TEXELS;
    ivec2 texel = ivec2(box.xy);
    for (int left = int(area); left > 0 && !found; left--) {
        found = sign * texelFetch(image, texel, 0).r <= sign * limit;
        texel = texel.x + 1 < int(box.z) ? texel + ivec2(1, 0) : ivec2(int(box.x), texel.y + 1);
    }
    return found;
}

void main() {
    Extent extent = extent_of(texelFetch(u_clusters, ivec2(gl_FragCoord.xy), 0));
    vec4 pixels = clamp(extent.pixels, u_window.xyxy, u_window.zwzw);
#ifdef SUPERPIXEL_TEST
    bool needed = any_past(u_superpixel_mask, vec4(floor(pixels.xy), ceil(pixels.zw)), 1e-3, -1.0);
#else
    vec4 texels = (pixels - u_window.xyxy) / u_sample_pitch;
    bool needed = any_past(u_depth, vec4(ceil(texels.xy - 0.5), floor(texels.zw + 0.5)), extent.nearness * 1.0001, 1.0);
#endif
    bool small = all(lessThan(pixels.zw - pixels.xy, vec2(u_small_side)));
    o_verdict = float(needed) * (small ? 2.0 : 1.0) / 255.0;
}
