// Each fragment finds its own t on the triangle's plane, since interpolated depth is not exact enough.

#include "visibility/hardware/write_hit.glsl"

flat in vec4 v_plane;
flat in vec4 v_span;

void main() {
    Primitive primitive = Primitive(mat3(0.0), mat3(0.0), v_plane, floatBitsToInt(v_span.xy), v_ids.w, v_span.z);
    // A rasterizer may hand over a ray that passes 1/256 pixel outside its triangle, and meets the plane far away.
    int bits = bits_in_span(primitive, plane_t(v_plane, vec3(gl_FragCoord.xy, 1.0)));
    float t = intBitsToFloat(bits);
    if (t > v_span.w) discard;

    vec3 coordinate = coordinates_at(gl_FragCoord.xy)[0];
    write_hit(key_in_span(primitive, bits), coordinate, depth_and_distance(coordinate, t));
}
