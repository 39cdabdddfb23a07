// The geometry channels beyond IDs and depth, from where each sample's ray meets its triangle.

#include "geometry/material.glsl"
#include "passes/resolved.glsl"

struct Prepared {
    Face face;
    Paint paint;
    mat2x3 texcoords;
};

Prepared each_primitive(uint triangle) {
    Prepared prepared;
    prepared.face = face_of(triangle);
#ifdef SHADING_NORMAL
    prepared.paint = paint_of(prepared.face);
#endif
#ifdef TEXCOORD
    prepared.texcoords = corner_texcoords(prepared.face, offsets_at(prepared.face.instance).texcoords);
#endif
    return prepared;
}

void each_sample(Prepared prepared, ivec2 texel, vec2 position, float count) {
    Hit hit = hit_on(prepared.face, sample_at(position));
    vec3 normal = prepared.face.normal;
    Resolved resolved = Resolved(hit.barycentric, normal, normal, hit_position(prepared.face, hit), vec2(0.0));
#ifdef SHADING_NORMAL
    resolved.shading_normal = surface_at(prepared.face, prepared.paint, hit).normal;
#endif
#ifdef TEXCOORD
    resolved.texcoord = hit.barycentric * prepared.texcoords;
#endif
    put_resolved(texel, resolved);
}
