// Visibility by ray tests, step 3. Test this sample's own ray against the triangle or point.

#include "visibility/hardware/write_hit.glsl"

flat in vec4 v_primitive[PRIMITIVE_TEXELS];

void main() {
    Primitive primitive = unpack_primitive(v_primitive, v_ids.w);
    vec3 coordinate = coordinates_at(gl_FragCoord.xy)[0];
    uint key = intersection_key(primitive, coordinate);
    if (!ray_intersects(primitive, coordinate) || key == NO_HIT) discard;
    write_hit(key, coordinate, intersection_lengths(primitive, coordinate));
}
