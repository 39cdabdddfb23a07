"""The scene on the GPU: clusters, vertex data, instances, materials and textures."""
