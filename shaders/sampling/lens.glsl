// Each sample's coordinate (raster/sampling/rays.py). A "position" counts samples from the window's top left corner.

#include "gl/texel_buffer.glsl"
#include "gl/vectors.glsl"
#include "sampling/camera.glsl"

#ifdef RAY_TABLE
uniform FloatTexels u_samples;  // w is the footprint of a point sample
uniform sampler2D u_ray_directions, u_ray_origins;

// Only a table of free rays has more than one plane.
vec4 table_texel(ivec2 pixel, int plane) {
    pixel = clamp(pixel, ivec2(0), viewport.table_size - 1);
#ifdef DRAWN_RAYS
    if (plane == 0) return texelFetch(u_ray_directions, pixel, 0);
    return plane == 1 ? texelFetch(u_ray_origins, pixel, 0) : vec4(0.0);
#else
    int index = (plane * viewport.table_size.y + pixel.y) * viewport.table_size.x + pixel.x;
    return fetch(u_samples, index);
#endif
}

vec4 table_entry(ivec2 pixel) {
    vec4 entry = table_texel(pixel, 0);
#ifdef FORWARD_RAYS
    // Only x and y are stored, since a square root is quicker than reading z. Outside the unit circle there is no ray.
    precise float z2 = 1.0 - dot(entry.xy, entry.xy);
    entry = z2 > 0.0 ? vec4(entry.xy, -sqrt(z2), 0.0) : vec4(0.0);
#endif
    return entry;
}

vec3 mean_step(vec4 before, vec3 here, vec4 after, float longest) {
    precise vec3 forward = after.xyz - here, backward = here - before.xyz;
    // A neighbour that is missing, or lies across a cut in the image, does not count.
    precise vec2 lengths2 = vec2(dot(forward, forward), dot(backward, backward));
    precise vec2 longest2 = vec2(longest * longest);
    precise vec2 usable = vec2(greaterThan(lengths2, vec2(0.0))) * step(lengths2, longest2);
    precise vec3 mean = (usable.x * forward + usable.y * backward) / max(usable.x + usable.y, 1.0);
    return mean;
}

vec3 step_between_neighbours(ivec2 pixel, vec3 here, ivec2 axis) {
    return mean_step(table_entry(pixel - axis), here, table_entry(pixel + axis), viewport.longest_step);
}
#endif

// The coordinate at a pixel's centre, then its change from one sample to the next, across and down.
mat3 pixel_coordinates(ivec2 pixel) {
#ifdef RAY_TABLE
    vec4 entry = table_entry(pixel);
#if defined(POINT_SAMPLES) && defined(PARALLEL)
    precise mat2x3 steps = mat2x3(entry.w);
#elif defined(POINT_SAMPLES)
    precise mat2x3 steps = entry.w * mat2x3(basis_around(entry.xyz == vec3(0.0) ? vec3(0.0, 0.0, 1.0) : entry.xyz));
#else
    precise mat2x3 steps = mat2x3(
        step_between_neighbours(pixel, entry.xyz, ivec2(1, 0)), step_between_neighbours(pixel, entry.xyz, ivec2(0, 1)));
#endif
#ifdef OFF_CENTER
    steps *= entry.xyz == vec3(0.0) ? 0.0 : viewport.sample_pitch;
#endif
    return mat3(entry.xyz, steps[0], steps[1]);
#else
    precise vec2 center = (vec2(pixel) + 0.5 - viewport.window.xy) * float(viewport.subdivision) - viewport.half_size;
    return mat3(vec3(center, 1.0), vec3(1.0, 0.0, 0.0), vec3(0.0, 1.0, 0.0));
#endif
}

// The coordinate of the sample that lies `offset` samples from its pixel's centre.
vec3 coordinate_in(mat3 pixel, vec2 offset) {
#if !defined(RAY_TABLE)
    precise vec3 coordinate = vec3(pixel[0].xy + offset, 1.0);
#elif !defined(OFF_CENTER)
    vec3 coordinate = pixel[0];
#else
    precise vec2 jittered = offset + viewport.jitter * float(viewport.subdivision);
    precise vec3 coordinate = pixel[0] + pixel[1] * jittered.x + pixel[2] * jittered.y;
#ifndef PARALLEL
    coordinate *= inversesqrt(max(dot(coordinate, coordinate), 1e-20));
#endif
#endif
    return coordinate;
}

// The coordinate at a position, then its change from one sample to the next, across and down.
mat3 coordinates_at(vec2 position) {
#if !defined(RAY_TABLE)
    precise vec2 centered = position - viewport.half_size;
    return mat3(vec3(centered, 1.0), vec3(1.0, 0.0, 0.0), vec3(0.0, 1.0, 0.0));
#elif !defined(OFF_CENTER)
    return pixel_coordinates(ivec2(position));
#else
    precise vec2 whole = floor(position * viewport.sample_pitch), in_table = viewport.window.xy + whole;
    precise vec2 offset = position - (whole + 0.5) * float(viewport.subdivision);
    mat3 pixel = pixel_coordinates(ivec2(in_table));
    return mat3(coordinate_in(pixel, offset), pixel[1], pixel[2]);
#endif
}
