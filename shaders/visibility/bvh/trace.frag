// One pass of the ray tracer. Nearly all rays finish in their first, so that keeps only their hits. ATTEMPT 1 starts
// the others again and keeps their walks too, and ATTEMPT 2 takes those up.

#include "visibility/bvh/trace.glsl"

uniform usampler2D u_last_layer;
uniform usampler2D u_found;
uniform isampler2D u_top_walks;
uniform isampler2D u_bottom_walks;

layout(location = 0) out uvec4 o_found;
#ifdef ATTEMPT
layout(location = 1) out ivec4 o_top_walks;
layout(location = 2) out ivec4 o_bottom_walks;
#endif

Found found_in(usampler2D image, ivec2 texel) {
    uvec4 words = texelFetch(image, texel, 0);
    return Found(words.x, words.y, uintBitsToFloat(words.z));
}

Walk walk_in(isampler2D image, ivec2 texel) {
    ivec4 words = texelFetch(image, texel, 0);
    return Walk(words.x, words.y, words.zw);
}

void main() {
    ivec2 texel = ivec2(gl_FragCoord.xy);
    Found last = NOTHING_FOUND;
    Walk top = AT_THE_ROOT, bottom = AT_THE_ROOT;
    found = NOTHING_FOUND;
#ifdef NEXT_LAYER
    last = found_in(u_last_layer, texel);
#endif
#ifdef FOUND_BEFORE
    found = found_in(u_found, texel);
#endif
#if defined(ATTEMPT) && ATTEMPT == 1
    if (texelFetch(u_found, texel, 0).w == 0u) top.node = OVER;
#elif defined(ATTEMPT)
    top = walk_in(u_top_walks, texel);
    bottom = walk_in(u_bottom_walks, texel);
#endif
    trace(texel, last, top, bottom);
    o_found = uvec4(found.key, found.number, floatBitsToUint(found.limit), uint(top.node != OVER));
#ifdef ATTEMPT
    o_top_walks = ivec4(top.node, top.depth, top.trail);
    o_bottom_walks = ivec4(bottom.node, bottom.depth, bottom.trail);
#endif
}
