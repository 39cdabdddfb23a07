// Passes hand on linear light, premultiplied, with coverage in alpha. A scene that mixes lit and unlit
// materials also hands on the unlit share, which tone mapping must leave alone.

layout(location = 0) out vec4 o_light;
#ifdef UNLIT_SHARE
layout(location = 1) out vec4 o_unlit;
#endif

void put_light(vec4 light, vec3 unlit) {
    o_light = light;
#ifdef UNLIT_SHARE
    o_unlit = vec4(unlit, light.a);
#endif
}
