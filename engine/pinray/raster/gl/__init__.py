"""OpenGL's own objects: buffers, programs and render targets. This package knows no scene and no camera."""
