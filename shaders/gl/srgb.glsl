// The sRGB curve, to 1/400 of a byte's step. A polynomial in the fourth root takes half the time of pow().
vec3 srgb_from_linear(vec3 linear) {
    linear = clamp(linear, 0.0, 1.0);
    vec3 square = sqrt(linear), root = sqrt(square);
    vec3 curve = (-0.06162971 + 0.164974 * root) + square * (1.244214 - 0.55755565 * root)
        + linear * (0.27275224 - 0.06275899 * root);
    return mix(curve, 12.92 * linear, lessThan(linear, vec3(0.0031308)));
}

vec3 linear_from_srgb(vec3 encoded) {
    return mix(pow((encoded + 0.055) / 1.055, vec3(2.4)), encoded / 12.92, lessThan(encoded, vec3(0.04045)));
}
