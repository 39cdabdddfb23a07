"""The rasterizer that runs in compute shaders. It needs OpenGL 4.3."""
