// The geometry channels beyond IDs and depth. Each one that is wanted is defined as the number of its attachment.

#include "geometry/material.glsl"

#ifdef BARYCENTRIC
FLOAT_OUTPUT(BARYCENTRIC, o_barycentric);
#endif
#ifdef NORMAL
FLOAT_OUTPUT(NORMAL, o_normal);
#endif
#ifdef SHADING_NORMAL
FLOAT_OUTPUT(SHADING_NORMAL, o_shading_normal);
#endif
#ifdef CAMERA_NORMAL
FLOAT_OUTPUT(CAMERA_NORMAL, o_camera_normal);
#endif
#ifdef POSITION
FLOAT_OUTPUT(POSITION, o_position);  // from the camera's centre
#endif
#ifdef TEXCOORD
FLOAT_OUTPUT(TEXCOORD, o_texcoord);
#endif

struct Prepared {
    Face face;
    Paint paint;
    mat2x3 texcoords;
};

Prepared each_triangle(uint triangle) {
    Prepared prepared;
    prepared.face = face_of(triangle);
#ifdef SHADING_NORMAL
    prepared.paint = paint_of(prepared.face);
#endif
#ifdef TEXCOORD
    prepared.texcoords = corner_texcoords(prepared.face, offsets_of(prepared.face).texcoords);
#endif
    return prepared;
}

void each_sample(Prepared prepared, ivec2 texel, vec2 position, float count) {
    Hit hit = hit_on(prepared.face, sample_at(position));
#ifdef BARYCENTRIC
    WRITE(o_barycentric, texel, vec4(hit.barycentric, 1.0));
#endif
#ifdef NORMAL
    WRITE(o_normal, texel, vec4(prepared.face.normal, 1.0));
#endif
#ifdef SHADING_NORMAL
    WRITE(o_shading_normal, texel, vec4(surface_at(prepared.face, prepared.paint, hit).normal, 1.0));
#endif
#ifdef CAMERA_NORMAL
    WRITE(o_camera_normal, texel, vec4(camera.view * prepared.face.normal, 1.0));
#endif
#ifdef POSITION
    vec3 to_center = camera.ray_direction * (camera.setback / camera.depth_per_reach);
    WRITE(o_position, texel, vec4(hit_position(prepared.face, hit) - to_center, 1.0));
#endif
#ifdef TEXCOORD
    WRITE(o_texcoord, texel, vec4(hit.barycentric * prepared.texcoords, 0.0, 1.0));
#endif
}
