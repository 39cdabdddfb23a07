"""A camera's samples on the GPU: tiles, ray tables, ray-bounds pyramids, and the extra samples of edge pixels."""
