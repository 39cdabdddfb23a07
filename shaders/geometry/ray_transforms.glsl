// An instance's transform for a free ray: relative to that ray's origin, and at its instant. triangles.glsl includes
// this with FREE_RAYS (raster/geometry/ray_transforms.py).
//
// For a whole view the CPU anchors each instance in float64. Here the coarse parts cancel exactly instead.

#ifdef MOVING_INSTANCES
const int TRANSFORM_TEXELS = 13;

// For the instance that was last asked for: from the ray's eye space to where that point is at mid-shutter.
mat4x3 resting_from_eye;
#else
const int TRANSFORM_TEXELS = 8;
#endif

mat4x3 affine_at(int at) {
    return transpose(mat3x4(fetch(u_transforms, at), fetch(u_transforms, at + 1), fetch(u_transforms, at + 2)));
}

// The inverse of a linear map, but for its determinant, which is 0 for an instance that has been flattened.
mat3 adjugate(mat3 m, out float determinant) {
    precise mat3 cofactors = mat3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
    precise float volume = dot(m[0], cofactors[0]);
    determinant = abs(volume);
    return volume < 0.0 ? -transpose(cofactors) : transpose(cofactors);
}

InstanceTransform transform_of(int instance) {
    int at = TRANSFORM_TEXELS * instance;
    mat4x3 coarse = affine_at(at);
    precise mat4x3 fine = affine_at(at + 3);
    vec4 low = fetch(u_transforms, at + 6), high = fetch(u_transforms, at + 7);
    float stretch = abs(low.w);
    // A word holds the exponents of two grids: the mesh's, and the world's.
    vec2 grids = intBitsToFloat((ivec2(high.w) >> ivec2(0, 8) & 255) << 23);

#ifdef MOVING_INSTANCES
    precise mat4x3 change = own_ray.time * affine_at(at + 8);
    precise vec3 turn = own_ray.time * fetch(u_transforms, at + 11).xyz, mesh_origin = fetch(u_transforms, at + 12).xyz;
    precise mat3 more = mat3(change) + swing_of(turn) * (mat3(coarse) + mat3(fine) + mat3(change));
    precise mat4x3 motion = mat4x3(more[0], more[1], more[2], more * mesh_origin + change[3]);
    fine += motion;
#endif
    vec3 origin = snapped(own_ray.coarse_origin, grids.y);
    precise vec3 coarse_offset = settled(coarse[3] - origin);
    precise vec3 fine_offset = fine[3] - (settled(own_ray.coarse_origin - origin) + own_ray.fine_origin);
    precise mat3 linear = mat3(coarse) + mat3(fine);

    precise float scale = 1.0 / max(stretch, 1e-30);
    float determinant;
    precise mat3 inverse = adjugate(linear * scale, determinant);
    inverse *= 1.0 / max(determinant, 1e-12);
    precise vec3 eye = inverse * (coarse_offset + fine_offset) * -scale;
    vec3 anchor = snapped(clamp(eye, low.xyz, high.xyz), grids.x);
    precise vec3 placed = settled(settled(mat3(coarse) * anchor) + coarse_offset) + (mat3(fine) * anchor + fine_offset);

#ifdef MOVING_INSTANCES
    precise mat3 back = -more * inverse * scale;
    precise vec3 shift = -back * placed - motion * vec4(anchor, 1.0);
    precise mat4x3 undoing = mat4x3(1.0) + mat4x3(back[0], back[1], back[2], shift);
    resting_from_eye = undoing;
#endif
    return InstanceTransform(linear, anchor, placed, sign(low.w), stretch);
}
