// Arrays of texels (raster/gl/table.py): buffer textures beside compute shaders, else 2D textures in rows of 8192.

#ifdef COMPUTE_PATH
#define FloatTable samplerBuffer
#define IntTable isamplerBuffer
#define fetch(table, index) texelFetch(table, index)
#else
#define FloatTable sampler2D
#define IntTable isampler2D
#define fetch(table, index) texelFetch(table, ivec2((index) & 8191, (index) >> 13), 0)
#endif
