"""A camera's samples on the GPU: tiles, tables of rays, charts and scattered points."""
