// The shadow rays of each sample that hits a triangle.

#include "shading/shadow_rays.glsl"

struct PrimitiveData {
    Face face;
    MaterialInputs inputs;
};

PrimitiveData each_primitive(Located triangle, Instance instance) {
    Face face = face_at(triangle.address, instance);
    return PrimitiveData(face, material_inputs_of(face));
}

void each_sample(PrimitiveData primitive, ivec2 texel, vec2 position, float count) {
    Face face = primitive.face;
    Sample here = sample_at(position);
    Hit hit = hit_on(face, here);
    Surface surface = surface_at(face, primitive.inputs, hit);
    Extensions extensions = extensions_at(face, primitive.inputs, hit, surface.unbumped_normal);
    vec3 point = hit_position(face, hit), normal = unit_normal(face), to_eye = -normalize(hit.ray.direction);
    face_the_eye(surface, extensions, normal, to_eye);
    // The point is put back on its plane, which is known only as well as the numbers that it came from.
    float clearance = exp2(-19.0) * (largest_size(point) + largest_size(face.plane.point));
    point += normal * (clearance - dot(normal, point - face.plane.point));
    // A rasterizer may hand over a ray that passes just outside its triangle, and so behind the wall that it meets.
#ifdef PARALLEL
    float pixel = length(here.steps[0]);
#else
    float pixel = ray_spread(here) * length(point);
#endif
    point += to_eye * (pixel * exp2(-5.0));
    put_rays(texel, position, surface, extensions, point, normal, to_eye);
}
