"""The rasterizer that runs on the fixed-function hardware, for OpenGL 3.3."""
