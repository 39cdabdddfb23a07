// The hit of one sample's ray: the nearest, or with FARTHEST the farthest. With NEXT_LAYER it must lie past the last
// layer's, and with ANY_HIT the first that is found will do. A search that takes too many steps is left unfinished, and
// another pass takes it up.

#include "sampling/blocks.glsl"
#include "visibility/alpha_test.glsl"
#include "visibility/bvh/ray_query.glsl"
#include "visibility/peel.glsl"

// llvmpipe ends all of a shader's loops after 65,535 turns in all, and up to 16 rays take their turns together.
const int MOST_STEPS = 1300;

struct Found {
    uint key;
    uint number;
    float limit;  // the next layer must lie past this t
};

const Found NOTHING_FOUND = Found(NO_HIT, NO_PRIMITIVE, 0.0);

Found found;
vec3 ray_coordinate;
uvec2 peeling;
float last_limit;

// How far rounding may have moved a hit along its ray. Two hits that are no farther apart than that count as one.
float uncertainty_of(Primitive primitive, float t) {
#ifdef POINTS
    return exp2(-20.0) * t;
#else
    float cosine = abs(dot(primitive.plane.xyz, ray_coordinate)) / length(primitive.plane.xyz);
    return (exp2(-20.0) * t + exp2(-31.0) * intBitsToFloat(primitive.span.y)) / max(cosine, exp2(-10.0));
#endif
}

// The least rank wins. From either end, a face that is seen from behind yields to one that coincides with it.
uint rank_of(uint key) {
#ifdef FARTHEST
    return key == NO_HIT ? NO_HIT : uint((1 << 29) - int(key >> 3u) + 2 * bias_ulps(int(key & 7u)));
#else
    return key;
#endif
}

vec2 range_wanted() {
    vec2 range = camera.range;
#ifdef FARTHEST
    float bias = exp2(-23.0) * float(bias_ulps(int(found.key & 7u)));
    range.x = found.key == NO_HIT ? range.x : t_of_key(found.key) * (1.0 - bias);
#else
    range.y = found.key == NO_HIT ? range.y : t_of_key(found.key & ~7u);
#endif
#if defined(NEXT_LAYER) && defined(FARTHEST)
    range.y = min(range.y, last_limit);
#elif defined(NEXT_LAYER)
    range.x = max(range.x, last_limit);
#endif
#ifdef PEEL
    range.y = peeling.y == NO_HIT ? range.y : min(range.y, 1.0001 * t_of_key(peeling.y & ~7u));
#endif
#ifdef POINTS
    // A ray may have left a disc's box before it is as far away as the point, and that is what the limits are of.
    range.x = 0.0;
#endif
    return range;
}

void consider(uint number, Cluster cluster, InstanceTransform transform) {
    Primitive primitive;
    int row;
    bool is_hit = set_up_primitive(cluster, int(number & 63u), transform, image_from_eye(), primitive, row);
#ifdef POINTS
    is_hit = is_hit && ray_intersects(primitive, ray_coordinate);
#endif
    uint key = peeled(intersection_key(primitive, ray_coordinate), peeling);
    float t = t_of_key(key), uncertainty = uncertainty_of(primitive, t);
#ifdef FARTHEST
    uncertainty = -uncertainty;
#endif
#ifdef NEXT_LAYER
    is_hit = is_hit && (t - uncertainty - last_limit) * sign(uncertainty) > 0.0;
#endif
    uint rank = rank_of(key), best = rank_of(found.key);
    is_hit = is_hit && key != NO_HIT && (rank < best || rank == best && number < found.number);
    if (is_hit && passes_alpha_test(number, ray_coordinate)) found = Found(key, number, t + uncertainty);
    wanted = range_wanted();
}

// `last` is the last layer's hit. The walks are those of the two levels, and the search is over once `top` is.
void trace(ivec2 texel, Found last, inout Walk top, inout Walk bottom) {
    vec2 position = enter_sample(texel);
    enter_ray(position);
    ray_coordinate = coordinates_at(position)[0];
    peeling = peel_limits(address_of(texel));
    last_limit = last.limit;
    steps_left = MOST_STEPS;

    bool has_hits = ray_coordinate != vec3(0.0) && peeling.x != NO_HIT;
#ifdef NEXT_LAYER
    has_hits = has_hits && last.key != NO_HIT;
#endif
#ifdef BLOCKS
    has_hits = has_hits && is_sample(texel);
#endif
#ifdef ANY_HIT
    has_hits = has_hits && found.key == NO_HIT;
#endif
    if (!has_hits) top.node = OVER;
    do {
        wanted = range_wanted();
        uint candidate = next_candidate(top, bottom);
#ifndef POINTS
        Cluster cluster = cluster_at(candidate == NO_PRIMITIVE ? 0 : int(candidate >> 6u));
        if (candidate != NO_PRIMITIVE) consider(candidate, cluster, transform_of(cluster.instance));
#endif
#ifdef ANY_HIT
        if (found.key != NO_HIT) top.node = OVER;
#endif
    } while (top.node != OVER && steps_left > 0);
}
