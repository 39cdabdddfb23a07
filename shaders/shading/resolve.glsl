// The geometry channels beyond IDs and depth, from where each sample's ray meets its triangle.

#include "geometry/material.glsl"
#include "shading/resolved.glsl"

struct PrimitiveData {
    Face face;
    MaterialInputs inputs;
    mat2x3 texcoords;
};

PrimitiveData each_primitive(Located triangle, Instance instance) {
    PrimitiveData primitive;
    primitive.face = face_at(triangle.address, instance);
#ifdef SHADING_NORMAL
    primitive.inputs = material_inputs_of(primitive.face);
#endif
#ifdef TEXCOORD
    primitive.texcoords = corner_texcoords(triangle.address, instance.offsets.texcoords);
#endif
    return primitive;
}

// How much of a pixel the nearest edge covers, as a line one pixel wide. A sample with no footprint is on no edge.
float edge_coverage(Hit hit) {
    vec3 slopes = sqrt(hit.footprint[0] * hit.footprint[0] + hit.footprint[1] * hit.footprint[1]);
    return saturate(largest((slopes - hit.barycentric) / max(slopes, 1e-30)));
}

void each_sample(PrimitiveData primitive, ivec2 texel, vec2 position, float count) {
    Hit hit = hit_on(primitive.face, sample_at(position));
    vec3 normal = unit_normal(primitive.face);
    Resolved resolved = Resolved(hit.barycentric, normal, normal, hit_position(primitive.face, hit), vec2(0.0), 0.0);
#ifdef SHADING_NORMAL
    resolved.shading_normal = surface_at(primitive.face, primitive.inputs, hit).normal;
#endif
#ifdef TEXCOORD
    resolved.texcoord = hit.barycentric * primitive.texcoords;
#endif
#ifdef WIREFRAME
    resolved.wireframe = edge_coverage(hit);
#endif
    put_resolved(texel, resolved);
}
