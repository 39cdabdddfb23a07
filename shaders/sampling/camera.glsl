// Each view's matrices, and how its samples are laid out (raster/sampling/view.py).
//
// Eye space has the world's axes and its origin at the eye: the translation is subtracted in float64, on the CPU.
// A point's t is how far along its ray it lies. For a linear camera that is its depth, and otherwise its distance.
//
// With STACKED, a pass draws several views, which lie one below the other in every target and buffer. A thread enters
// the view that it works on. From then on `camera` is that view's, and pixels count from that view's top left corner.

#include "gl/bits.glsl"
#include "gl/stages.glsl"

#ifdef PARALLEL
#define PARALLEL_LENS
#endif

// What all the views of a stack share.
struct Viewport {
    vec4 window;         // the box of pixels that is drawn: left, top, right, bottom
    ivec4 scissor;       // the part of it that matters
    vec2 half_size;      // a coordinate at the window's edge, where clip space has 1
    vec2 jitter;
    float sample_pitch;  // in pixels
    float longest_step;  // between a table's neighbouring coordinates; a longer one is a cut in the image
    float most_taps;     // of a texture filter
    int culls_single_sided;
    int culls_double_sided;
    int subdivision;     // samples along each side of a pixel
    int block_side;
    int block_columns;
    ivec2 size;          // of one view's part of the target, or with BLOCKS of the whole target
    ivec2 table_size;
    int view_count;
};
UNIFORM_BLOCK(Viewport, viewport, u_viewport);

struct Camera {
    mat3 view;           // camera from eye space
    mat4 projection;     // clip from camera, for the window being drawn
    mat3 ray_matrix;     // from a sample's coordinate to its ray's direction in eye space, or a parallel ray's origin
    vec3 ray_direction;  // of parallel rays
    float depth_per_t;
    vec2 range;          // the least and greatest t that is drawn
    float margin;        // how far a sample may be from where its pyramid has it
    int key_base;        // the bits of the t that depth keys count from
    float setback;       // the depth by which the eye stands behind a parallel camera whose near limit is negative
    int place;           // its number in its stack, even where the stack's views are drawn one by one
};

#ifdef STACKED
// A Camera for each view, laid out as std140. A pass may append rows, each of which has one texel for each view.
uniform isamplerBuffer u_cameras;
const int CAMERA_TEXELS = 13;

Camera camera;
int view_index;

vec4 camera_texel(int texel) {
    return intBitsToFloat(texelFetch(u_cameras, CAMERA_TEXELS * view_index + texel));
}

vec4 view_row(int row) {
    return intBitsToFloat(texelFetch(u_cameras, (CAMERA_TEXELS + row) * viewport.view_count + view_index));
}

void enter_view(int view) {
    view_index = min(view, viewport.view_count - 1);
    ivec4 limits = texelFetch(u_cameras, CAMERA_TEXELS * view_index + 11);
    camera = Camera(
        mat3(camera_texel(0).xyz, camera_texel(1).xyz, camera_texel(2).xyz),
        mat4(camera_texel(3), camera_texel(4), camera_texel(5), camera_texel(6)),
        mat3(camera_texel(7).xyz, camera_texel(8).xyz, camera_texel(9).xyz),
        camera_texel(10).xyz, camera_texel(10).w,
        intBitsToFloat(limits.xy), intBitsToFloat(limits.z), limits.w, camera_texel(12).x, view_index);
}
#elif defined(FREE_RAYS)
// The camera stands differently for each ray (free_rays.glsl).
UNIFORM_BLOCK(Camera, resting_camera, u_camera);
Camera camera;
const int view_index = 0;

struct OwnRay {
    vec3 coarse_origin;  // these two add up to its origin, from the view's eye
    vec3 fine_origin;
    mat2x3 origin_steps;  // to the next sample, across and down
    float time;           // from mid-shutter
};
OwnRay own_ray;

void enter_view(int view) {
    camera = resting_camera;
}
#else
UNIFORM_BLOCK(Camera, camera, u_camera);
const int view_index = 0;

void enter_view(int view) {}
#endif

// Where a cell of this view lies in the stack. Each view has so many rows of cells, be they pixels, tiles or bins.
ivec2 in_stack(ivec2 cell, int rows) {
    return ivec2(cell.x, cell.y + view_index * rows);
}

// Enters the view that holds a cell of the stack, and returns where the cell lies in that view.
ivec2 enter_view_at(ivec2 cell, int rows) {
    enter_view(quotient(cell.y, rows));
    return ivec2(cell.x, cell.y - view_index * rows);
}

// The index of a cell of this view, in a buffer that holds a grid of cells for each view, row by row.
int cell_index(ivec2 cell, ivec2 grid) {
    return in_stack(cell, grid.y).y * grid.x + cell.x;
}

// From eye space to x, y and w, which are a multiple of the coordinate of the ray through the point, and its depth.
mat4 image_from_eye() {
    mat4 clip_rows = transpose(camera.projection);
    vec2 scale = viewport.half_size;
    precise mat4 rows = mat4(clip_rows[0] * scale.x, clip_rows[1] * scale.y, clip_rows[3], vec4(0.0, 0.0, -1.0, 0.0));
    precise mat4 matrix = transpose(rows) * mat4(camera.view);
    return matrix;
}
