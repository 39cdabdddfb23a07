"""The rasterizer that runs on the fixed-function hardware. It needs only OpenGL 3.3."""
