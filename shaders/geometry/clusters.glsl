// The cluster table: groups of up to 64 triangles, or points, of one instance (raster/geometry/cluster_table.py).
// A primitive is known by one number, which is 64 times its cluster's number plus its place in the cluster.

#include "geometry/triangles.glsl"

const int CLUSTER_SIZE = 64;
const uint NO_PRIMITIVE = 0xffffffffu;

#ifdef ANY_POINTS
uniform uint u_first_point;

bool is_point(uint number) {
    return number >= u_first_point && number != NO_PRIMITIVE;
}
#else
bool is_point(uint number) {
    return false;
}
#endif

struct Cluster {
    int first;  // the address of its first triangle
    int count;
    bool single_sided;
    int group;  // its material group
    int instance;
    int bounds;  // the address of its bounding box
};

Cluster cluster_from(ivec4 record) {
    return Cluster(record.x, record.y & 127, (record.y & 128) != 0, record.y >> 8, record.z, record.w);
}

Cluster cluster_at(int index) {
    return cluster_from(fetch(u_geometry, index));  // the table is at the heap's start
}

uint primitive_number(int cluster, int place) {
    return uint(cluster) << 6u | uint(place);
}

struct Located {
    uint number;
    int address;
    int instance;
    int group;
};

Located locate(uint number) {
    Cluster cluster = cluster_at(int(number >> 6u));
    return Located(number, cluster.first + int(number & 63u), cluster.instance, cluster.group);
}
