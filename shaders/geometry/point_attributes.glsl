// Point attributes: what a point holds besides its position (raster/geometry/clouds.py).

#include "geometry/material.glsl"
#include "geometry/points.glsl"
#include "gl/srgb.glsl"

const int OWN_NORMAL = 1, GUESSED_NORMAL = 2;

struct PointAttributes {
    vec3 color;
    int material;
    int normal_kind;
    vec3 normal;  // in eye space
};

PointAttributes attributes_of(uint number) {
    Cluster cluster = cluster_at(int(number >> 6u));
    Offsets offsets = offsets_at(cluster.instance);
    // A cluster's attributes take a third of the texels that its geometry does.
    ivec2 words = half_texel(u_attributes, offsets.normals + cluster.first / 3, int(number & 63u));
    vec3 color = linear_from_srgb(vec3(ivec3(words.x) >> ivec3(0, 8, 16) & 255) * (1.0 / 255.0));
    vec3 normal = unit(normal_matrix(transform_of(cluster.instance)) * unfold_octahedron(words.y));
    return PointAttributes(color, offsets.first_material, words.x >> 24, normal);
}

// The way that a point's disc faces.
vec3 to_eye_from(Point point) {
#ifdef PARALLEL_LENS
    return -normalize(camera.ray_direction);
#else
    return -unit(point.position);
#endif
}

vec3 normal_of(Point point, PointAttributes attributes) {
    return attributes.normal_kind == OWN_NORMAL ? attributes.normal : to_eye_from(point);
}
