"""OpenGL itself: devices, contexts, programs, tables and targets. Knows no scene and no camera."""
