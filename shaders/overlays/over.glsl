#include "gl/srgb.glsl"

// Porter and Duff's "over", in linear light, for sRGB colours with straight alpha. Where `top` is clear, `bottom` keeps
// its bytes.
vec4 over(vec4 top, vec4 bottom) {
    if (top.a == 0.0) return bottom;
    float alpha = top.a + bottom.a * (1.0 - top.a);
    return vec4(srgb_from_linear(mix(linear_from_srgb(bottom.rgb), linear_from_srgb(top.rgb), top.a / alpha)), alpha);
}
