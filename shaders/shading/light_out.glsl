// Passes hand on linear light, premultiplied, with coverage in alpha. A scene that mixes lit and unlit materials also
// hands on the unlit share, which tone mapping must leave alone.
// A scene with glass also hands on a tint: of what is behind, each band shows by 1 - alpha + tint.
// With FILM, no more light will follow, so it is developed at once. With UNDER, it goes behind what is there.

#include "shading/develop.glsl"

#if defined(FILM)
void put_light(ivec2 texel, vec4 light, vec3 unlit, vec3 tint) {
    develop(texel, light, unlit, tint);
}
#else

#if defined(COMPUTE_STAGE) && defined(UNDER)
// A compute shader has no blender.
#define LIGHT_OUTPUT(attachment, name) layout(rgba32f) uniform image2D name
#define WRITE_LIGHT(name, texel, value) imageStore(name, texel, under(imageLoad(name, texel), value))
#elif defined(COMPUTE_STAGE) && defined(TILE_SUMS)
#define LIGHT_OUTPUT(attachment, name) layout(rgba32f) coherent uniform image2D name
#define WRITE_LIGHT(name, texel, value) imageStore(name, texel, imageLoad(name, texel) + value)
#else
#define LIGHT_OUTPUT(attachment, name) FLOAT_OUTPUT(attachment, name)
#define WRITE_LIGHT(name, texel, value) WRITE(name, texel, value)
#endif

LIGHT_OUTPUT(0, o_light);
#ifdef UNLIT_SHARE
LIGHT_OUTPUT(1, o_unlit);
#endif
#if defined(TINTED) && defined(UNLIT_SHARE)
LIGHT_OUTPUT(2, o_tint);
#elif defined(TINTED)
LIGHT_OUTPUT(1, o_tint);
#endif

vec4 under(vec4 front, vec4 behind) {
    return front + (1.0 - front.a) * behind;
}

void put_light(ivec2 texel, vec4 light, vec3 unlit, vec3 tint) {
    WRITE_LIGHT(o_light, texel, light);
#ifdef UNLIT_SHARE
    WRITE_LIGHT(o_unlit, texel, vec4(unlit, light.a));
#endif
#ifdef TINTED
    WRITE_LIGHT(o_tint, texel, vec4(tint, 0.0));
#endif
}
#endif
