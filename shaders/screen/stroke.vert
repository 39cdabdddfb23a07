// One vertex is one segment, which the lens has already projected.

in vec3 a_start;  // image position, and distance along the ray
in vec3 a_end;

out vec3 v_start;
out vec3 v_end;

void main() {
    v_start = a_start;
    v_end = a_end;
}
