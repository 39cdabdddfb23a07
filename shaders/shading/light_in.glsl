// The light that an earlier pass has handed on (light_out.glsl).

uniform sampler2D u_light;
uniform sampler2D u_unlit;
uniform sampler2D u_tint;

// The light, its unlit share, and the tint.
mat3x4 light_at(ivec2 texel) {
    mat3x4 light = mat3x4(texelFetch(u_light, texel, 0), vec4(0.0), vec4(0.0));
#ifdef UNLIT_SHARE
    light[1] = texelFetch(u_unlit, texel, 0);
#endif
#ifdef TINTED
    light[2] = texelFetch(u_tint, texel, 0);
#endif
    return light;
}
