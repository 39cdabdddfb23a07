// The light along each sample's ray that hits a point.

#include "shading/light_out.glsl"
#include "shading/lighting.glsl"
#include "shading/point_surface.glsl"

// The light, and in w whether it is unlit.
vec4 point_light(uint number, ivec2 texel) {
    PointSurface point = point_surface(number);
    Surface surface = point.surface;
    vec3 color = surface.base_color.rgb;
#ifdef LIT
    Surroundings around = surroundings_at(texel, blur_of(ggx_alpha(surface.roughness)), 0.0);
    vec3 lit = lit_radiance(surface, no_extensions(surface.normal), around, point.lifted, surface.normal, point.to_eye);
    color = surface.unlit ? color : min(lit, HUGE);
#endif
    return vec4(color, float(surface.unlit));
}

// A point's samples share its light, unless each has shadow rays of its own.
struct PrimitiveData {
    uint number;
    vec4 light;
};

PrimitiveData each_primitive(Located located, Instance unused) {
    return PrimitiveData(located.number, point_light(located.number, ivec2(0)));
}

void each_sample(PrimitiveData primitive, ivec2 texel, vec2 position, float count) {
#ifdef ENVIRONMENT_SHADOWS
    primitive.light = point_light(primitive.number, texel);
#endif
    vec4 light = vec4(primitive.light.rgb, 1.0) * count;
    put_light(texel, light, primitive.light.w != 0.0 ? light.rgb : vec3(0.0), vec3(0.0));
}
