// This computes nothing. It only has the driver bind a sampler to every slot (SamplerReset in raster/gl/slots.py).

layout(local_size_x = 1) in;

uniform sampler2D u_slots[16];

layout(std430) writeonly buffer o_unused { int unused; };

void main() {
    int sum = 0;
    for (int slot = 0; slot < 16; slot++) sum += textureSize(u_slots[slot], 0).x;
    // This is never true, but the compiler cannot know that, and so keeps the samplers.
    if (gl_NumWorkGroups.x > 1u) unused = sum;
}
