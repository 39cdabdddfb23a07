"""Getting an OpenGL context: the routes to one (EGL, OSMesa, the system's), choosing a device, and its self-test."""
