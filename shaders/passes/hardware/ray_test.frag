// Visibility by ray tests, step 3. Test this sample's own ray against the triangle.

#include "passes/hardware/record.glsl"

flat in mat4 v_facet;

void main() {
    vec4 plane = vec4(v_facet[0].w, v_facet[1].w, v_facet[2].w, v_facet[3].x);
    Facet facet = Facet(mat3(v_facet), plane, floatBitsToInt(v_facet[3].yz), v_ids.w);
    vec3 coordinate = coordinates_at(gl_FragCoord.xy)[0];
    uint key = crossing_key(facet, coordinate);
    if (!crosses(facet, coordinate) || key == NO_HIT) discard;
    int bits = clamp(floatBitsToInt(plane_reach(plane, coordinate)), facet.span.x, facet.span.y);
    record(key, coordinate, intBitsToFloat(bits));
}
