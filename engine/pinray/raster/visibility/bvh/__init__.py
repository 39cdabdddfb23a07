"""A bounding volume hierarchy, and the ray tracer that walks it. It serves all the rays that no rasterizer can."""
