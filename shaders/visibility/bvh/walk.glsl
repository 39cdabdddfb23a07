// Walking a complete four-way tree of boxes (raster/visibility/bvh/complete_tree.py).
//
// It takes no stack. A node's ancestors follow from its number, and a trail of bits says which of their children are
// still to be visited.

#include "gl/bits.glsl"
#include "gl/texel_buffer.glsl"
#include "gl/vectors.glsl"

struct Walk {
    int node;
    int depth;
    ivec2 trail;  // four bits for each of 16 levels, with the deepest in the lowest bits of x
};

const int OVER = -1;
const Walk AT_THE_ROOT = Walk(0, 0, ivec2(0));

// Goes on to the deepest child that is still to be visited.
Walk backtracked(Walk walk) {
    bool is_deep = walk.trail.x != 0;
    int word = is_deep ? walk.trail.x : walk.trail.y, rest = word & word - 1;
    int place = (floatBitsToInt(float(word ^ rest)) >> 23 & 255) - (is_deep ? 127 : 95);
    int depth = 16 - (place >> 2), rise = 2 * (walk.depth - depth + 1) & 31;
    int parent = walk.node - (0x55555555 & (1 << rise) - 1) >> rise;
    ivec2 trail = is_deep ? ivec2(rest, walk.trail.y) : ivec2(0, rest);
    return Walk(word == 0 ? OVER : 4 * parent + 1 + (place & 3), depth, trail);
}

// A ray as the slab test takes it. At x along an axis, its parameter is x times the slope, plus an intercept.
struct Slabs {
    vec3 slopes;
    vec3 entries;  // the intercepts for a box's near sides
    vec3 exits;    // and for its far sides
};

// `padding` is added to each box.
Slabs slabs_of(vec3 origin, vec3 direction, vec3 padding) {
    vec3 slopes = mix(vec3(1.0), vec3(-1.0), lessThan(direction, vec3(0.0))) / max(abs(direction), 1e-12);
    return Slabs(slopes, -origin * slopes - padding * abs(slopes), -origin * slopes + padding * abs(slopes));
}

vec4 bytes_in(int word) {
    return vec4(ivec4(word) >> ivec4(0, 8, 16, 24) & 255);
}

// The step from an inner node to the child that the ray meets first, or if it meets none, back up the tree.
//
// The ray's parameter must lie in a window, which starts at 0 or more. So it can be compared as the bits of a float,
// which llvmpipe does faster.
Walk stepped(Walk walk, IntTexels tree, int first_node, Slabs slabs, ivec2 window) {
    ivec4 enters = ivec4(window.x), leaves = ivec4(window.y);
    for (int axis = 0; axis < 3; axis++) {
        ivec4 texel = fetch(tree, first_node + 3 * walk.node + axis);
        vec2 grid = intBitsToFloat(texel.xy) * slabs.slopes[axis];
        ivec2 sides = slabs.slopes[axis] < 0.0 ? texel.wz : texel.zw;
        enters = max(enters, floatBitsToInt(bytes_in(sides.x) * grid.y + (grid.x + slabs.entries[axis])));
        leaves = min(leaves, floatBitsToInt(bytes_in(sides.y) * grid.y + (grid.x + slabs.exits[axis])));
    }
#ifdef FARTHEST
    ivec4 ranks = 0x7f800000 - leaves;
#else
    ivec4 ranks = enters;
#endif
    // Each child's number goes into the last bits of its rank, and a child that is missed ranks last.
    ivec4 missed = -ivec4(greaterThan(enters, leaves));
    uvec4 ranked = uvec4(ranks & ~3 | ivec4(0, 1, 2, 3) | missed);
    int first = int(min(min(ranked.x, ranked.y), min(ranked.z, ranked.w)));
    if (first < 0) return backtracked(walk);

    ivec4 met = ~missed & ivec4(1, 2, 4, 8);
    int others = ((met.x | met.y | met.z | met.w) ^ 1 << (first & 3)) << (28 - 4 * walk.depth & 31);
    ivec2 trail = walk.trail | (walk.depth < 8 ? ivec2(0, others) : ivec2(others, 0));
    return Walk(4 * walk.node + 1 + (first & 3), walk.depth + 1, trail);
}

// A ray may take only so many more steps in this pass.
int steps_left;

// Walks on to the next leaf whose box the ray meets, unless it is at one. Returns false if there is none, or if the
// steps have run out.
bool walk_to_leaf(inout Walk walk, IntTexels tree, int first_node, int inner_count, Slabs slabs, ivec2 window) {
    // llvmpipe runs a loop's body once more than it must, unless the condition comes last.
    do {
        if (uint(walk.node) < uint(inner_count)) walk = stepped(walk, tree, first_node, slabs, window);
    } while (--steps_left > 0 && uint(walk.node) < uint(inner_count));
    return walk.node >= inner_count;
}
