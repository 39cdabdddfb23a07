// Does nothing, but has the driver bind a sampler to every slot (raster/gl/samplers.py).

layout(local_size_x = 1) in;

uniform sampler2D u_slots[16];

layout(std430) writeonly buffer o_unused { int unused; };

void main() {
    int sum = 0;
    for (int slot = 0; slot < 16; slot++) sum += textureSize(u_slots[slot], 0).x;
    // Never so, but the compiler cannot know, and keeps the samplers.
    if (gl_NumWorkGroups.x > 1u) unused = sum;
}
