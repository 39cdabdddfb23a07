// Shadow maps (raster/shading/shadows.py). A light has a list of them, and a point takes the first that contains it:
// that one rule serves a spot's single map, a point light's six, and a sun's cascades from fine to coarse.

#include "gl/vectors.glsl"
#include "sampling/camera.glsl"

#ifdef SHADOWS
struct Shadows {
    mat4 from_eye[96];
    int size;     // of a map
    int columns;  // of the atlas
};
layout(std140) uniform u_shadows { Shadows shadows; };
uniform sampler2D u_shadow_atlas;

#ifdef STACKED
uniform samplerBuffer u_eyes_in_shadow_maps;  // for each map, each view's last column of `from_eye`
#endif

mat4 shadow_from_eye(int map) {
    mat4 matrix = shadows.from_eye[map];
#ifdef STACKED
    matrix[3] = texelFetch(u_eyes_in_shadow_maps, map * viewport.view_count + view_index);
#endif
    return matrix;
}

// The share of the light that arrives.
float shadow_factor(int first_map, int map_count, vec3 position, vec3 normal) {
    float size = float(shadows.size);
    int map = 0;
    mat4 projection = shadow_from_eye(0);
    vec4 clip = projection * vec4(position, 1.0);
#ifdef SEVERAL_SHADOW_MAPS
    for (map = first_map;; map++) {
        projection = shadow_from_eye(map);
        clip = projection * vec4(position, 1.0);
        if (map + 1 >= first_map + map_count || max(abs(clip.x), abs(clip.y)) <= clip.w * (1.0 - 8.0 / size)) break;
    }
#endif
    if (map_count == 0 || clip.w <= 0.0) return 1.0;

    // Rise one texel off the surface, which clears its neighbours in a hollow. All biases are in texels, so
    // they hold at any scale.
    float texel = 2.0 * clip.w / (size * length(vec3(projection[0].x, projection[1].x, projection[2].x)));
    clip += projection * vec4(normal * texel, 0.0);
    vec3 center = clip.xyz / clip.w;

    // Compare each texel with the surface's own plane there, so that a slope never shadows itself.
    mat3 basis = basis_around(normal) * texel;
    vec4 along = projection * vec4(basis[0], 0.0), across = projection * vec4(basis[1], 0.0);
    vec3 plane = cross(unit(along.xyz - center * along.w), unit(across.xyz - center * across.w));
    vec2 slope = plane.z == 0.0 ? vec2(0.0) : -plane.xy / plane.z * 2.0 / size;

    vec2 place = clamp((0.5 + 0.5 * center.xy) * size, 1.5, size - 1.5);
    vec2 off = fract(place) - 0.5;
    mat3x2 weights = mat3x2(0.5 * (0.5 - off) * (0.5 - off), 0.75 - off * off, 0.5 * (0.5 + off) * (0.5 + off));
    int row = int((float(map) + 0.5) / float(shadows.columns));
    ivec2 middle = ivec2(place) + ivec2(map - row * shadows.columns, row) * shadows.size;
    float allowance = 2e-6 * abs(center.z) + 0.05 * (abs(slope.x) + abs(slope.y));
    float lit = 0.0;
    for (int y = -1; y <= 1; y++) {
        for (int x = -1; x <= 1; x++) {
            float own_depth = center.z + max(dot(slope, vec2(x, y) - off), 0.0) + allowance;
            float blocker = texelFetch(u_shadow_atlas, middle + ivec2(x, y), 0).r;
            lit += weights[x + 1].x * weights[y + 1].y * float(blocker <= max(own_depth, 0.0));
        }
    }
    return lit;
}
#else
float shadow_factor(int first_map, int map_count, vec3 position, vec3 normal) {
    return 1.0;
}
#endif
