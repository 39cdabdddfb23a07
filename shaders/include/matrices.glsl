// The camera's matrices. Depth is reversed: 1 at the near limit, falling to 0 far away, where floats are densest.

uniform mat3 u_view;        // camera from eye space: the translation is subtracted in float64, on the CPU
uniform mat4 u_projection;  // clip from camera, for the window being drawn; linear cameras only
