// The camera's matrices, and how its samples are laid out (raster/sampling/view.py).
//
// Eye space has the world's axes and its origin at the eye: the translation is subtracted in float64, on the CPU.
// A point's t is how far along its ray it lies. For a linear camera that is its depth, and otherwise its distance.

#include "gl/stages.glsl"

struct Camera {
    mat3 view;           // camera from eye space
    mat4 projection;     // clip from camera, for the window being drawn
    mat3 ray_matrix;     // from a sample's coordinate to its ray's direction in eye space, or a parallel ray's origin
    vec3 ray_direction;  // of parallel rays
    float depth_per_t;
    vec4 window;         // the box of pixels that is drawn: left, top, right, bottom
    vec2 half_size;      // a coordinate at the window's edge, where clip space has 1
    vec2 jitter;
    vec2 range;          // the least and greatest t that is drawn
    float sample_pitch;  // in pixels
    float margin;        // how far a sample may be from where its pyramid has it
    float longest_step;  // between a table's neighbouring coordinates; a longer one is a cut in the image
    float most_taps;     // of a texture filter
    int key_base;        // the bits of the t that depth keys count from
    int culls_single_sided;
    int culls_double_sided;
    int subdivision;     // samples along each side of a pixel
    int block_side;
    int block_columns;
    float setback;       // the depth by which the eye stands behind a parallel camera whose near limit is negative
    ivec2 size;          // of the target
    ivec2 table_size;
};
UNIFORM_BLOCK(Camera, camera, u_camera);

// From eye space to x, y and w, which are a multiple of the coordinate of the ray through the point, and its depth.
mat4 image_from_eye() {
    mat4 clip_rows = transpose(camera.projection);
    precise mat4 rows = mat4(
        clip_rows[0] * camera.half_size.x, clip_rows[1] * camera.half_size.y, clip_rows[3], vec4(0.0, 0.0, -1.0, 0.0));
    precise mat4 matrix = transpose(rows) * mat4(camera.view);
    return matrix;
}
