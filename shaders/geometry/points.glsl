// The points of a cloud (raster/geometry/clouds.py). They are numbered as triangles are, and after all of those.

#include "geometry/clusters.glsl"

struct Point {
    vec3 position;  // in eye space
    int row;        // in the cloud's points
    float radius;
};

// Two numbers of a point's, from texels that each hold those of two points.
ivec2 half_texel(IntTable table, int first, int place) {
    ivec4 texel = fetch(table, first + (place >> 1));
    return (place & 1) == 0 ? texel.xy : texel.zw;
}

Point point_at(Cluster cluster, int place, Placement placement) {
    ivec2 rest = half_texel(u_geometry, cluster.first + CLUSTER_SIZE, place);
    vec3 position = placed(placement, vertex_from(placement.anchor, cluster.first + place));
    return Point(position, rest.x, intBitsToFloat(rest.y) * placement.stretch);
}

Point point_of(uint number) {
    Cluster cluster = cluster_at(int(number >> 6u));
    return point_at(cluster, int(number & 63u), placement_of(cluster.instance));
}
