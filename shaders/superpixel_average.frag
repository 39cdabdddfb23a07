// The mean of a superpixel's block of samples, in linear light.

#include "light_out.glsl"

uniform sampler2D u_light;
uniform sampler2D u_unlit;

flat in ivec2 v_block;

vec4 mean(sampler2D samples) {
    vec4 sum = vec4(0.0);
    for (int y = 0; y < SIDE; y++) {
        for (int x = 0; x < SIDE; x++) sum += texelFetch(samples, v_block * SIDE + ivec2(x, y), 0);
    }
    return sum / float(SIDE * SIDE);
}

void main() {
    put_light(mean(u_light), mean(u_unlit).rgb);
}
