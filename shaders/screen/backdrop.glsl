// What shows through where the scene is transparent: a grey that darkens from the top (0) to the bottom (1).

vec3 over_backdrop(vec4 color, float down) {
    return mix(mix(vec3(0.25, 0.27, 0.31), vec3(0.13, 0.14, 0.16), down), color.rgb, color.a);
}
