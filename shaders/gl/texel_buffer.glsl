// Texel buffers (raster/gl/buffers.py). With OpenGL 4.3 they are buffer textures, and otherwise 2D textures 8192 wide.

#ifdef COMPUTE_PATH
#define FloatTexels samplerBuffer
#define IntTexels isamplerBuffer
#define fetch(texels, index) texelFetch(texels, index)
#else
#define FloatTexels sampler2D
#define IntTexels isampler2D
#define fetch(texels, index) texelFetch(texels, ivec2((index) & 8191, (index) >> 13), 0)
#endif
