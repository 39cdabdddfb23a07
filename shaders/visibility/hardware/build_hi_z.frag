// The Hi-Z buffer. Each tile of 4 x 4 samples gets its farthest depth, and whatever lies behind that is hidden.

uniform sampler2D u_depths;
uniform ivec2 u_size;

layout(location = 0) out float o_farthest;

void main() {
    ivec2 corner = 4 * ivec2(gl_FragCoord.xy), last = u_size - 1;
    // Depths are not negative, so they are ordered as their bits are.
    int farthest = 0x7fffffff;
    for (int index = 0; index < 16; index++) {
        ivec2 texel = min(corner + ivec2(index & 3, index >> 2), last);
        farthest = min(farthest, floatBitsToInt(texelFetch(u_depths, texel, 0).r));
    }
    o_farthest = intBitsToFloat(farthest);
}
