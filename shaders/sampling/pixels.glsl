// The pixel in which a point lies, as `camera.project` has it, from the rays of the pixels' centres alone.
//
// Around any pixel, a table's coordinates are very nearly a cubic function of the position in the image. Solving
// that for the point's coordinate gives its position, and needs no formula for the lens.

#include "sampling/ray_bounds.glsl"
#include "sampling/lens.glsl"

const ivec2 NO_PIXEL = ivec2(-1);

#ifdef RAY_TABLE
const int MOST_SEARCHED = 16;  // pixels each way
const int MOST_MOVES = 4;

// A fisheye stretches the directions behind it round its whole rim, so that pixels far apart have nearly the same ray.
// The azimuthal equidistant projection of a direction undoes that.
vec3 unfolded(vec3 coordinate) {
#ifdef WRAPS_AROUND
    float aside = length(coordinate.xy);
    return vec3(coordinate.xy * (atan(aside, -coordinate.z) / max(aside, 1e-30)), 1.0);
#else
    return coordinate;
#endif
}

// The unfolded coordinate of a pixel's centre. It is far from all others if the pixel has no ray, or is off the table.
vec3 centre_of(ivec2 pixel) {
    vec3 coordinate = table_entry(pixel).xyz;
    bool exists = coordinate != vec3(0.0) && pixel == clamp(pixel, ivec2(0), viewport.table_size - 1);
    return exists ? unfolded(coordinate) : vec3(1e17);
}

// The coefficients of x, x^2 and x^3 at a pixel, along an axis. Beside a cut in the image, a crease or a pixel with no
// ray, the first two come from the smoothest three pixels in a row that include this one.
mat3 curve_through(ivec2 pixel, vec3 here, ivec2 axis) {
    vec3 back = here - centre_of(pixel - axis), forth = centre_of(pixel + axis) - here, bend = forth - back;
    vec3 bend_before = back - (here - back - centre_of(pixel - 2 * axis));
    vec3 bend_after = centre_of(pixel + 2 * axis) - here - 2.0 * forth;
    float middle = largest_size(bend), before = largest_size(bend_before), after = largest_size(bend_after);
    float least = min(middle, min(before, after)), smooth_enough = 4.0 * least + 4e-6 * largest_size(here);

    if (least > viewport.longest_step) {
        return mat3(largest_size(back) < largest_size(forth) ? back : forth, vec3(0.0), vec3(0.0));
    }
    if (middle > smooth_enough) {
        vec3 slope = before < after ? back + 0.5 * bend_before : forth - 0.5 * bend_after;
        return mat3(slope, 0.5 * (before < after ? bend_before : bend_after), vec3(0.0));
    }
    vec3 cubic = max(before, after) <= smooth_enough ? (bend_after - bend_before) / 12.0 : vec3(0.0);
    return mat3(0.5 * (back + forth) - cubic, 0.5 * bend, cubic);
}

// The coefficients of xy, x^2 y and x y^2: what the two curves leave unexplained at the diagonal neighbours.
mat3 twists_at(ivec2 pixel, vec3 here, mat3 across, mat3 down) {
    float largest_twist = 0.25 * min(length(across[0] + down[0]), viewport.longest_step), usable = 0.0;
    mat3 sums = mat3(0.0);
    for (int corner = 0; corner < 4; corner++) {
        vec2 side = vec2(ivec2(corner << 1, corner) & 2) - 1.0;
        vec3 untwisted = here + across * vec3(side.x, 1.0, side.x) + down * vec3(side.y, 1.0, side.y);
        vec3 twist = (centre_of(pixel + ivec2(side)) - untwisted) * side.x * side.y;
        bool is_usable = largest_size(twist) <= largest_twist;
        sums += outerProduct(is_usable ? twist : vec3(0.0), vec3(1.0, side));
        usable += float(is_usable);
    }
    return usable == 4.0 ? 0.25 * sums : mat3(sums[0] / max(usable, 1.0), vec3(0.0), vec3(0.0));
}

// The steps along two vectors that come nearest to a goal.
vec2 steps_to(vec3 goal, vec3 across, vec3 down) {
    vec3 normal = cross(across, down), dual = unit(normal);
    float area = dot(normal, dual);
    return area == 0.0 ? vec2(HUGE) : vec2(dot(cross(goal, down), dual), dot(cross(across, goal), dual)) / area;
}

// How many pixels from a pixel's centre a coordinate lies. It is exact only nearby.
vec2 offset_from(ivec2 pixel, vec3 coordinate) {
    vec3 here = centre_of(pixel), goal = coordinate - here;
    mat3 across = curve_through(pixel, here, ivec2(1, 0)), down = curve_through(pixel, here, ivec2(0, 1));
    mat3 twists = twists_at(pixel, here, across, down);
    vec2 offset = steps_to(goal, across[0], down[0]);
    for (int turn = 0; turn < 2; turn++) {
        float x = clamp(offset.x, -1.0, 1.0), y = clamp(offset.y, -1.0, 1.0);
        vec3 reached = across * (x * vec3(1.0, x, x * x)) + down * (y * vec3(1.0, y, y * y));
        reached += twists * (x * y * vec3(1.0, x, y));
        vec3 slope_across = across[0] + 2.0 * x * across[1] + y * twists[0];
        vec3 slope_down = down[0] + 2.0 * y * down[1] + x * twists[0];
        offset = vec2(x, y) + steps_to(goal - reached, slope_across, slope_down);
    }
    return length(goal) <= 2.0 * viewport.longest_step ? offset : vec2(HUGE);
}

// Of a box of pixels, the one whose ray is nearest. A large box is searched coarse to fine, out to its very edges: at
// a panorama's seam it spans the image.
ivec2 nearest_pixel(ivec4 box, vec3 coordinate) {
    ivec2 nearest = NO_PIXEL, stride;
    float least = HUGE;
    do {
        ivec2 last = box.zw - 1;
        stride = (box.zw - box.xy + MOST_SEARCHED - 1) / MOST_SEARCHED;
        for (ivec2 pixel = box.xy; pixel.y <= last.y;) {
            vec3 apart = centre_of(pixel) - coordinate;
            nearest = dot(apart, apart) < least ? pixel : nearest;
            least = min(least, dot(apart, apart));
            ivec2 next = max(min(pixel + stride, last), pixel + 1);
            pixel = pixel.x < last.x ? ivec2(next.x, pixel.y) : ivec2(box.x, next.y);
        }
        // Where pixels have no ray, the nearest one that was tried may be off by the longer stride along either axis.
        int reach = max(stride.x, stride.y);
        box = ivec4(max(box.xy, nearest - reach + 1), min(box.zw, nearest + reach));
    } while (max(stride.x, stride.y) > 1 && nearest != NO_PIXEL);
    return nearest;
}

// `multiple` is any positive multiple of the coordinate of the ray through the point.
ivec2 pixel_of(RayBoundsPyramid pyramid, vec3 multiple) {
#ifdef PARALLEL
    vec3 coordinate = multiple;
#else
    vec3 coordinate = unit(multiple);
#endif
    vec3 place = onto_plane(pyramid, mat3(coordinate, vec3(0.0), vec3(0.0)))[0];
    ivec4 box = place.z > 0.0 ? pixels_within(pyramid, place.xyxy / place.z) : ivec4(0);
    coordinate = unfolded(coordinate);
    ivec2 pixel = is_empty(box) ? NO_PIXEL : nearest_pixel(box, coordinate), last = pixel;

    for (int move = 0; move < MOST_MOVES && pixel != NO_PIXEL; move++) {
        vec2 offset = offset_from(pixel, coordinate);
        ivec2 next = pixel + ivec2(floor(clamp(offset, -1e3, 1e3) + 0.5));
        // A point right on an edge may alternate between two pixels, so a step back also ends the search.
        if (next == pixel || next == last) return pixel;
        last = pixel;
        pixel = centre_of(next).x < 1e17 ? next : NO_PIXEL;
    }
    return NO_PIXEL;
}
#else
ivec2 pixel_of(RayBoundsPyramid pyramid, vec3 multiple) {
    // Jitter moves the rays within their pixels, and not the pixels.
    vec2 position = multiple.xy / multiple.z + (viewport.half_size + viewport.jitter);
    bool is_inside = all(greaterThanEqual(position, vec2(0.0))) && all(lessThan(position, viewport.window.zw));
    return is_inside && multiple.z > 0.0 ? ivec2(position) : NO_PIXEL;
}
#endif
