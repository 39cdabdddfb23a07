// The geometry channels beyond IDs and depth. Each one that is wanted is defined as the number of its attachment.

#include "sampling/camera.glsl"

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
#ifdef WIREFRAME
FLOAT_OUTPUT(WIREFRAME, o_wireframe);
#endif

struct Resolved {
    vec3 barycentric;
    vec3 normal;
    vec3 shading_normal;
    vec3 position;  // in eye space
    vec2 texcoord;
    float wireframe;
};

void put_resolved(ivec2 texel, Resolved resolved) {
#ifdef BARYCENTRIC
    WRITE(o_barycentric, texel, vec4(resolved.barycentric, 1.0));
#endif
#ifdef NORMAL
    WRITE(o_normal, texel, vec4(resolved.normal, 1.0));
#endif
#ifdef SHADING_NORMAL
    WRITE(o_shading_normal, texel, vec4(resolved.shading_normal, 1.0));
#endif
#ifdef CAMERA_NORMAL
    WRITE(o_camera_normal, texel, vec4(camera.view * resolved.normal, 1.0));
#endif
#ifdef POSITION
    vec3 to_center = camera.ray_direction * (camera.setback / camera.depth_per_t);
    WRITE(o_position, texel, vec4(resolved.position - to_center, 1.0));
#endif
#ifdef TEXCOORD
    WRITE(o_texcoord, texel, vec4(resolved.texcoord, 0.0, 1.0));
#endif
#ifdef WIREFRAME
    WRITE(o_wireframe, texel, vec4(resolved.wireframe));
#endif
}
