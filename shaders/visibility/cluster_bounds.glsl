// Where a cluster lies in the image, and how near it comes.

#include "geometry/points.glsl"
#include "visibility/depth_key.glsl"
#include "sampling/ray_bounds.glsl"

struct ScreenBounds {
    ivec4 pixels;  // empty if the cluster is out of view
    uint key;      // a lower bound on the keys of its hits
    vec3 middle;   // in eye space
    vec3 normal;   // the rough normal of the side of its triangles that is likely to be seen
};

float spread(vec3 along_axes) {
    return abs(along_axes.x) + abs(along_axes.y) + abs(along_axes.z);
}

// Whether any of a box, given by its middle and three half axes, lies on the inner side of a plane through the eye.
bool reaches_inside(vec3 plane, vec3 middle, mat3 axes) {
    return dot(plane, middle) + spread(plane * axes) >= 0.0;
}

ScreenBounds screen_bounds_of(Cluster cluster, RayBoundsPyramid pyramid) {
    InstanceTransform transform = transform_of(cluster.instance);
    ivec4 first = fetch(u_geometry, cluster.bounds), second = fetch(u_geometry, cluster.bounds + 1);
    vec3 low = intBitsToFloat(first.xyz) - transform.anchor, high = intBitsToFloat(second.xyz) - transform.anchor;
    vec3 halves = 0.5 * (high - low) + 2e-6 * largest_size(abs(low) + abs(high));
    vec3 center = to_eye_space(transform, 0.5 * (low + high));

    mat4 image = image_from_eye();
    vec4 middle = image * vec4(center, 1.0);
    mat3 half_axes = matrixCompMult(transform.linear, outerProduct(vec3(1.0), halves));
#ifdef POINTS
    // Discs stay round however the instance is squashed, so the box that holds them has the world's axes.
    halves = abs(half_axes[0]) + abs(half_axes[1]) + abs(half_axes[2]) + intBitsToFloat(first.w) * transform.stretch;
#ifdef SIZED_POINTS
    halves += sized_radius(length(center) + length(halves));
#endif
    half_axes = matrixCompMult(mat3(1.0001), outerProduct(vec3(1.0), halves));
#endif
    mat3x4 axes = mat3x4(image) * half_axes;
#if defined(PARALLEL)
    vec4 along = vec4(0.0, 0.0, 0.0, 1.0 / camera.depth_per_t);
#elif defined(RAY_TABLE)
    // A point's distance is at least its projection on any unit vector, so the box's least projection bounds it.
    vec4 along = vec4(unit(middle.xyz), 0.0);
#else
    vec4 along = vec4(0.0, 0.0, 1.0, 0.0);
#endif
    float nearest = (dot(along, middle) - spread(along * axes)) * 0.99999;

    vec3 point = onto_plane(pyramid, mat3(middle.xyz, vec3(0.0), vec3(0.0)))[0];
    mat3 sides = onto_plane(pyramid, mat3(axes));
    bool in_view = transform.handedness != 0.0 && nearest <= camera.range.y
        && reaches_inside(vec3(1.0, 0.0, -pyramid.box.x), point, sides)
        && reaches_inside(vec3(0.0, 1.0, -pyramid.box.y), point, sides)
        && reaches_inside(vec3(-1.0, 0.0, pyramid.box.z), point, sides)
        && reaches_inside(vec3(0.0, -1.0, pyramid.box.w), point, sides);

    vec4 box = NO_BOX;
    for (int index = 0; index < 8; index++) {
        vec3 corner = point + sides * vec3((ivec3(index) >> ivec3(0, 1, 2) & 1) * 2 - 1);
        box = join(box, corner.xyxy / corner.z);
    }
    bool is_in_front = point.z > 1.001 * spread(transpose(sides)[2]);
    ivec4 pixels = in_view ? scissored(pixels_within(pyramid, is_in_front ? box : pyramid.box)) : ivec4(0);

#ifdef POINTS
    return ScreenBounds(pixels, key_of(nearest), center, vec3(0.0));
#else
    // Seen from outside, a mesh that is inside out shows the backs of its triangles. If the eye is inside the mesh's
    // box, the anchor is at the eye.
    bool shows_backs = second.w != 0 && largest_size(transform.anchor_in_eye_space) > 1e-3 * largest_size(center);
    vec3 normal = normal_matrix(transform) * unfold_octahedron(first.w);
    return ScreenBounds(pixels, key_of(nearest), center, shows_backs ? -normal : normal);
#endif
}
