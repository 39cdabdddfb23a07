// Where the image lies in the window (raster/screen/layers.py). Positions are in pixels from the top left.

uniform vec2 u_window_size;
uniform vec2 u_image_corner;
uniform vec2 u_image_size;
uniform vec2 u_picture_size;  // smaller than the image while the camera moves

vec4 clip_position(vec2 window_position) {
    return vec4((2.0 * window_position / u_window_size - 1.0) * vec2(1.0, -1.0), 0.0, 1.0);
}

vec2 image_position(vec2 fragment) {
    return vec2(fragment.x, u_window_size.y - fragment.y) - u_image_corner;
}

// From 0 to 1 across the image.
vec2 image_share(vec2 fragment) {
    return image_position(fragment) / u_image_size;
}

bool is_inside(vec2 share) {
    return share == clamp(share, 0.0, 1.0);
}
