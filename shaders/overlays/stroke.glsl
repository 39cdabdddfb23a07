// A stroke is a piece of a line that the lens has already projected (raster/overlays/lines.py).
//
// Each end has a position in the image and a nearness, which is 1 / t, or -t if the rays are parallel. Unlike t, it
// changes evenly across the image of a line or a plane.

uniform vec2 u_layer_size;
uniform vec2 u_view_size;    // of one view's part of the layer
uniform vec2 u_view_corner;  // the position in the image at which that part starts

// What must be added to a position in a view's image to give its position in the layer.
vec2 shift_of(float view) {
    return vec2(0.0, view * u_view_size.y) - u_view_corner;
}
