// What differs between fragment and compute shaders, so that one text serves as either.

#if defined(COMPUTE_STAGE) && defined(SOFTWARE) || defined(FREE_RAYS) && defined(SOFTWARE) && defined(COMPUTE_PATH)
// The block is copied once, at the start. llvmpipe reads a uniform lane by lane anywhere inside a loop or a branch.
#define UNIFORM_BLOCK(T, name, block) layout(std140) uniform block { T value; } name##_in; T name = name##_in.value
#else
#define UNIFORM_BLOCK(Type, name, block) layout(std140) uniform block { Type name; }
#endif

#ifdef COMPUTE_STAGE
#define FLOAT_OUTPUT(attachment, name) writeonly uniform image2D name
#define UINT_OUTPUT(attachment, name) writeonly uniform uimage2D name
#define WRITE(name, texel, value) imageStore(name, texel, value)
// An image of four bytes a texel is bound as one word a texel, which llvmpipe stores several times as fast.
#define BYTES_OUTPUT(attachment, name) UINT_OUTPUT(attachment, name)
#define WRITE_BYTES(name, texel, bytes) imageStore(name, texel, uvec4(packed_bytes(bytes)))
#else
#define FLOAT_OUTPUT(attachment, name) layout(location = attachment) out vec4 name
#define UINT_OUTPUT(attachment, name) layout(location = attachment) out uvec4 name
#define WRITE(name, texel, value) name = value
#define BYTES_OUTPUT(attachment, name) FLOAT_OUTPUT(attachment, name)
#define WRITE_BYTES(name, texel, bytes) name = vec4(bytes) * (1.0 / 255.0)
#endif

#if defined(COMPUTE_STAGE) || defined(HAS_PRECISE)
#define settled(value) (value)
#else
// GLSL 3.30 has no `precise`. settled() changes no value, but keeps a compiler from regrouping a sum across it.
#define precise
#define settled(value) min(value, 3e38)
#endif
