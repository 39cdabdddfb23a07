// Each fragment finds its own t on the triangle's plane, since interpolated depth is not exact enough.

#include "visibility/hardware/write_hit.glsl"

flat in vec4 v_plane;
flat in vec3 v_span;

#ifdef CLIP_BY_DISTANCE
uniform vec2 u_distance_range;  // for a linear view that stands in for a lens
#endif

void main() {
    // A rasterizer may hand over a ray that passes 1/256 pixel outside its triangle, and meets the plane far away.
    ivec2 span = floatBitsToInt(v_span.xy);
    int bits = clamp(floatBitsToInt(plane_t(v_plane, vec3(gl_FragCoord.xy, 1.0))), span.x, span.y);
    float t = intBitsToFloat(bits);
    if (t > v_span.z) discard;

    vec3 coordinate = coordinates_at(gl_FragCoord.xy)[0];
#ifdef CLIP_BY_DISTANCE
    float distance = depth_and_distance(coordinate, t).y;
    if (distance < u_distance_range.x || distance > u_distance_range.y) discard;
#endif
    write_hit(key_in_span(bits, span, v_ids.w), coordinate, depth_and_distance(coordinate, t));
}
