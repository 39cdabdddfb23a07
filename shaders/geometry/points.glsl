// The points of a cloud (raster/geometry/clouds.py). They are numbered as triangles are, and after all of those.

#include "geometry/clusters.glsl"

struct Point {
    vec3 position;  // in eye space
    int row;        // in the cloud's points
    float radius;
};

#ifdef SIZED_POINTS
uniform vec2 u_point_size;  // a length and an angle

// The radius that looks the same size at any t.
float sized_radius(float t) {
    return u_point_size.x + u_point_size.y * t;
}
#endif

// One point's two words, from a run of texels that each hold the words of two points.
ivec2 half_texel(IntTexels texels, int first, int place) {
    ivec4 texel = fetch(texels, first + (place >> 1));
    return (place & 1) == 0 ? texel.xy : texel.zw;
}

Point point_at(Cluster cluster, int place, InstanceTransform transform) {
    ivec2 rest = half_texel(u_geometry, cluster.first + CLUSTER_SIZE, place);
    vec3 position = to_eye_space(transform, vertex_from(transform.anchor, cluster.first + place));
    return Point(position, rest.x, intBitsToFloat(rest.y) * transform.stretch);
}

Point point_of(uint number) {
    Cluster cluster = cluster_at(int(number >> 6u));
    return point_at(cluster, int(number & 63u), transform_of(cluster.instance));
}
