// The depth buffer's value for a point along a ray: above 1 is too near, below 0 too far.

uniform vec2 u_range;

float nearness(float t) {
#ifdef PARALLEL
    return (u_range.y - t) / (u_range.y - u_range.x);
#else
    return u_range.x * (1.0 / t - 1.0 / u_range.y) / (1.0 - u_range.x / u_range.y);
#endif
}
