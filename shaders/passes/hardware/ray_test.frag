// Visibility by ray tests, step 3. Test this sample's own ray against the triangle or point.

#include "passes/hardware/record.glsl"

flat in mat4 v_facet;

void main() {
    Facet facet = facet_from(v_facet, v_ids.w);
    vec3 coordinate = coordinates_at(gl_FragCoord.xy)[0];
    uint key = crossing_key(facet, coordinate);
    if (!crosses(facet, coordinate) || key == NO_HIT) discard;
    record(key, coordinate, crossing_lengths(facet, coordinate));
}
