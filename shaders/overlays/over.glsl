#include "gl/srgb.glsl"

// Decodes sRGB to a twentieth of a byte's step. llvmpipe runs both sides of a branch, and pow() would slow every pixel.
vec3 roughly_linear(vec3 encoded) {
    vec3 high = 0.6480488 + encoded * (-0.2856695 + encoded * 0.07872932);
    vec3 curve = 0.0009544275 + encoded * (0.0317913 + encoded * (0.5262988 + encoded * high));
    return mix(curve, encoded / 12.92, lessThan(encoded, vec3(0.04045)));
}

// Porter and Duff's "over", in linear light, for sRGB colours with straight alpha. Where `top` is clear, `bottom` keeps
// its bytes.
vec4 over(vec4 top, vec4 bottom) {
    if (top.a == 0.0) return bottom;
    float alpha = top.a + bottom.a * (1.0 - top.a);
    return vec4(srgb_from_linear(mix(roughly_linear(bottom.rgb), roughly_linear(top.rgb), top.a / alpha)), alpha);
}
