// The light along each sample's ray that hits a point. It is the same all over the disc.

#include "geometry/point_attributes.glsl"
#include "shading/light_out.glsl"
#include "shading/lighting.glsl"

struct PrimitiveData {
    vec3 light;
    bool unlit;
};

// For a cloud with neither colours nor normals: lighter where its surface faces the eye, whatever the lights.
vec3 relief(vec3 normal, vec3 to_eye) {
    float facing = dot(normal, to_eye);
    return vec3(0.06 + 0.54 * facing * facing);
}

PrimitiveData each_primitive(Located located, Instance unused) {
    Point point = point_of(located.number);
    PointAttributes attributes = attributes_of(located.number);
    mat3x4 factors = material_factors(attributes.material);
    vec3 to_eye = to_eye_from(point), normal = normal_of(point, attributes);
    bool is_bare = attributes.normal_kind == GUESSED_NORMAL;
    vec3 color = is_bare ? relief(attributes.normal, to_eye) : factors[0].rgb * attributes.color;
    bool unlit = factors[1].a != 0.0;
#ifdef LIT
    Surface surface = Surface(vec4(color, 1.0), vec3(0.0), unlit, factors[2].x, factors[2].y, 1.0, 0.0, normal, normal);
    // Its neighbours' discs reach a radius above the surface, and would shadow it.
    vec3 lifted = point.position + faceforward(normal, -to_eye, normal) * (1.5 * point.radius);
    Blur blur = blur_of(ggx_alpha(surface.roughness));
    color = unlit ? color : min(lit_radiance(surface, blur, lifted, normal, to_eye), HUGE);
#endif
    return PrimitiveData(color, unlit);
}

void each_sample(PrimitiveData primitive, ivec2 texel, vec2 position, float count) {
    vec4 light = vec4(primitive.light, 1.0) * count;
    put_light(texel, light, primitive.unlit ? light.rgb : vec3(0.0), vec3(0.0));
}
