// Early rejection, for linear cameras. Where triangles are smaller than pixels, most lie between the samples. A rough
// projection finds those at a fraction of the cost of setting them up. It allows for its own rounding and for that of
// the exact test, so it never rejects a triangle that the exact test would hit.

#include "visibility/compute/queues.glsl"

// From a cluster's vertices to positions that put every sample at whole numbers.
struct RoughProjection {
    mat3 linear;
    vec3 offset;
    float error;  // in samples; it is huge if the cluster is not wholly in front of the eye
};

vec3 rough_point(int address) {
    return intBitsToFloat(fetch(u_geometry, address).xyz);
}

mat3 rough_corners(ivec3 addresses) {
    return mat3(rough_point(addresses.x), rough_point(addresses.y), rough_point(addresses.z));
}

RoughProjection rough_projection(Cluster cluster, InstanceTransform transform, mat4 image) {
    vec3 low = rough_point(cluster.bounds), high = rough_point(cluster.bounds + 1);
    mat4x3 to_samples = mat3(1.0, 0.0, 0.0, 0.0, 1.0, 0.0, viewport.half_size - 0.5, 1.0) * mat4x3(image);
    mat3 linear = mat3(to_samples) * transform.linear;
    vec3 offset = to_samples * vec4(transform.anchor_in_eye_space - transform.linear * transform.anchor, 1.0);

    // Every intermediate value, here and in the exact test, is at most this large.
    vec3 in_mesh = max(abs(low), abs(high)) + abs(transform.anchor);
    vec3 in_eye_space = sizes(transform.linear) * in_mesh + abs(transform.anchor_in_eye_space);
    vec3 reach = sizes(mat3(image)) * in_eye_space + abs(image[3].xyz);
    float in_image = reach.x + reach.y + 4.0 * (viewport.half_size.x + viewport.half_size.y + 1.0) * reach.z;

    vec3 along = transpose(linear)[2];
    float nearest = offset.z + dot(along, 0.5 * (low + high)) - dot(abs(along), 0.5 * (high - low));
    return RoughProjection(linear, offset, nearest > 1e-3 * reach.z ? 2e-6 * in_image / nearest : HUGE);
}

// Whether no sample can hit a triangle: it reaches no sample but the one nearest to its middle, and misses that too.
bool lies_between_samples(RoughProjection projection, mat3 corners) {
    mat3 seen = transpose(projection.linear * corners + outerProduct(projection.offset, vec3(1.0)));
    vec3 scale = 1.0 / seen[2], x = seen[0] * scale, y = seen[1] * scale;
    x -= roundEven((x.x + x.y + x.z) * (1.0 / 3.0));
    y -= roundEven((y.x + y.y + y.z) * (1.0 / 3.0));
    bool is_tiny = all(lessThan(vec2(largest_size(x), largest_size(y)), vec2(1.0 - 2.0 * projection.error)));

    // The corners now lie within one sample of the origin, which bounds the errors of their cross products.
    vec3 sides = x.yzx * y.zxy - x.zxy * y.yzx, slack = vec3(4.0 * projection.error);
    return is_tiny && any(greaterThan(sides, slack)) && any(lessThan(sides, -slack));
}

// A bit for each triangle of a strand that a sample may hit.
uint kept_after_early_rejection(Cluster cluster, int first_place, InstanceTransform transform, mat4 image) {
    RoughProjection projection = rough_projection(cluster, transform, image);
    uint rejected = 0u;
    // Two triangles are fetched at a time, so that the processor has the one to work on while it waits for the other.
    for (int turn = 0; turn < STRAND_LENGTH; turn += 2) {
        ivec2 addresses = cluster.first + min(first_place + STRANDS * ivec2(turn, turn + 1), cluster.count - 1);
        ivec3 one = addresses.x + fetch(u_geometry, addresses.x).xyz;
        ivec3 other = addresses.y + fetch(u_geometry, addresses.y).xyz;
        mat3 ones_corners = rough_corners(one), others_corners = rough_corners(other);
        rejected |= uint(lies_between_samples(projection, ones_corners)) << uint(turn);
        rejected |= uint(lies_between_samples(projection, others_corners)) << uint(turn + 1);
    }
    uint count = uint(cluster.count - first_place + STRANDS - 1) / uint(STRANDS);
    return count == 0u ? 0u : ~rejected & ~0u >> 32u - count;
}
