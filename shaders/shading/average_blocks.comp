// Each thread takes a superpixel, and develops the mean of its block of samples.

#include "shading/block_mean.glsl"
#include "shading/develop.glsl"

layout(local_size_x = 64) in;

void main() {
    int block = int(gl_GlobalInvocationID.x);
    if (block >= u_block_count) return;
    mat3x4 mean = block_mean(block);
    develop(block_pixel(block), mean[0], mean[1].rgb, mean[2].rgb);
}
