// How many texels pack_primitive() gives. A geometry shader hands them on, and needs nothing else of primitive.glsl.

#if defined(POINTS)
const int PRIMITIVE_TEXELS = 3;
#elif defined(HUGE_EDGES)
const int PRIMITIVE_TEXELS = 7;
#else
const int PRIMITIVE_TEXELS = 4;
#endif
