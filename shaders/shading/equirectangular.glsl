// Equirectangular images (raster/shading/environment/prefiltering.py). An atlas holds one at several levels, each
// with a border, and its first row has each level's box.

// atan(y, x) in half turns, to float32's precision. The built-in one is slower, and may miss a large image's texel.
vec2 half_turns(vec2 y, vec2 x) {
    vec2 ratio = min(abs(x), abs(y)) / max(max(abs(x), abs(y)), 1e-30), square = ratio * ratio;
    vec2 series = 0.03056288 + square * (-0.017628341 + square * (0.0068464638 + square * -0.0012605477));
    series = 0.31830965 + square * (-0.10609121 + square * (0.063480789 + square * (-0.044219687 + square * series)));
    vec2 angle = ratio * series;
    angle = mix(angle, 0.5 - angle, greaterThan(abs(y), abs(x)));
    angle = mix(angle, 1.0 - angle, lessThan(x, vec2(0.0)));
    return mix(angle, -angle, lessThan(y, vec2(0.0)));
}

// Where a direction in the image's own frame lies in it, from 0 to 1.
vec2 place_of(vec3 own) {
    return half_turns(vec2(own.x, length(own.xz)), vec2(-own.z, own.y)) * vec2(0.5, 1.0) + vec2(0.5, 0.0);
}
