// Shadow maps (raster/shading/shadows.py). A light has a list of them, and a point takes the first that contains it:
// that one rule serves a spot's single map, a point light's six, and a sun's cascades from fine to coarse.
// Only the ground can lie outside them all, and nothing shadows it there but its own other side.

#include "gl/vectors.glsl"
#include "sampling/camera.glsl"

#if defined(SHADOWS) && defined(LIGHTS)
struct Shadows {
    mat4 from_eye[96];
    int size;     // of a map
    int columns;  // of the atlas
};
layout(std140) uniform u_shadows { Shadows shadows; };
uniform sampler2D u_shadow_atlas;

mat4 shadow_from_eye(int map) {
    mat4 matrix = shadows.from_eye[map];
#ifdef STACKED
    matrix[3] = view_row(LIGHTS + map);  // the eye's place in the map, which follows the lights' places
#endif
    return matrix;
}

vec4 b_spline(vec4 offsets) {
    vec4 outer = max(1.5 - abs(offsets), 0.0), inner = max(0.5 - abs(offsets), 0.0);
    return 0.5 * outer * outer - 1.5 * inner * inner;
}

// `margin` is a share of the map's width.
bool is_inside(vec4 clip, float margin) {
    return max(abs(clip.x), abs(clip.y)) < clip.w * (1.0 - 2.0 * margin);
}

// The share of the light that arrives.
float shadow_factor(int first_map, int map_count, vec3 position, vec3 normal, vec3 to_light) {
    float size = float(shadows.size);
    int map = 0;
    mat4 projection = shadow_from_eye(0);
    vec4 clip = projection * vec4(position, 1.0);
#ifdef SEVERAL_SHADOW_MAPS
    for (map = first_map;; map++) {
        projection = shadow_from_eye(map);
        clip = projection * vec4(position, 1.0);
        if (map + 1 >= first_map + map_count || is_inside(clip, 3.0 / size)) break;
    }
#endif
    if (map_count == 0) return 1.0;
    if (!is_inside(clip, 1.5 / size)) return step(0.0, dot(normal, to_light));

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

    // A quadratic B-spline weighs 3 x 3 texels, which lie within 2 x 2 of the atlas's quads.
    vec2 place = clamp((0.5 + 0.5 * center.xy) * size, 1.5, size - 1.5);
    ivec2 first = ivec2(place) - 1 >> 1;
    vec2 to_first = vec2(2 * first) + 0.5 - place;
    vec4 columns = to_first.x + vec4(0.0, 1.0, 2.0, 3.0), rows = to_first.y + vec4(0.0, 1.0, 2.0, 3.0);
    vec4 column_weights = b_spline(columns), row_weights = b_spline(rows);
    int row = quotient(map, shadows.columns);
    first += ivec2(map - row * shadows.columns, row) * (shadows.size >> 1);

    float level_depth = center.z + 2e-6 * abs(center.z) + 0.05 * (abs(slope.x) + abs(slope.y)), lit = 0.0;
    for (int quad = 0; quad < 4; quad++) {
        ivec2 at = ivec2(quad & 1, quad >> 1);
        vec4 blockers = texelFetch(u_shadow_atlas, first + at, 0);
        for (int index = 0; index < 4; index++) {
            int x = 2 * at.x + (index & 1), y = 2 * at.y + (index >> 1);
            float own_depth = max(level_depth + slope.x * columns[x] + slope.y * rows[y], max(level_depth, 0.0));
            lit += blockers[index] <= own_depth ? column_weights[x] * row_weights[y] : 0.0;
        }
    }
    return lit;
}
#else
float shadow_factor(int first_map, int map_count, vec3 position, vec3 normal, vec3 to_light) {
    return 1.0;
}
#endif
