"""The OpenGL calls and constants that moderngl does not wrap."""

from ctypes import c_float, c_int, c_ssize_t, c_uint, c_void_p
from typing import Any

from pinray.raster.device.native import NativeContext, function

TEXTURE0 = 0x84C0
TEXTURE_2D, TEXTURE_BUFFER = 0x0DE1, 0x8C2A
TEXTURE_BASE_LEVEL = 0x813C
WRAP_AXES = (0x2802, 0x2803)
WRAP_MODES = {"repeat": 0x2901, "clamp": 0x812F, "mirror": 0x8370}
FRAMEBUFFER, COLOR_ATTACHMENT0, DEPTH_ATTACHMENT = 0x8D40, 0x8CE0, 0x8D00
COLOR, DEPTH = 0x1800, 0x1801
RGBA, RGBA_INTEGER, RED_INTEGER, DEPTH_COMPONENT = 0x1908, 0x8D99, 0x8D94, 0x1902
UNSIGNED_BYTE, INT, UNSIGNED_INT, FLOAT = 0x1401, 0x1404, 0x1405, 0x1406
RGBA8, SRGB8_ALPHA8, DEPTH_COMPONENT32F = 0x8058, 0x8C43, 0x8CAC
R32UI, RG32UI, RGBA32UI, RGBA32I, RGBA32F = 0x8236, 0x823C, 0x8D70, 0x8D82, 0x8814
R32I, RG32I, RG32F = 0x8235, 0x823B, 0x8230
COPY_WRITE_BUFFER, STREAM_READ = 0x8F37, 0x88E1
READ_WRITE = 0x88BA
MAX_SHADER_STORAGE_BLOCK_SIZE = 0x90DE

_ARGUMENTS: dict[str, list[Any]] = {
    "glActiveTexture": [c_uint],
    "glBindBuffer": [c_uint] * 2,
    "glBindImageTexture": [c_uint] * 7,
    "glBindTexture": [c_uint] * 2,
    "glBufferData": [c_uint, c_ssize_t, c_void_p, c_uint],
    "glClearBufferSubData": [c_uint, c_uint, c_ssize_t, c_ssize_t, c_uint, c_uint, c_void_p],
    "glClearBufferfv": [c_uint, c_int, c_float * 4],
    "glClearBufferiv": [c_uint, c_int, c_int * 4],
    "glClearBufferuiv": [c_uint, c_int, c_int * 4],
    "glClearTexSubImage": [*[c_uint] * 10, c_void_p],
    "glCopyImageSubData": [c_uint] * 15,
    "glDeleteTextures": [c_int, c_void_p],
    "glDispatchCompute": [c_uint] * 3,
    "glFlush": [],
    "glFramebufferTexture2D": [c_uint] * 5,
    "glGenTextures": [c_int, c_void_p],
    "glGetBufferSubData": [c_uint, c_ssize_t, c_ssize_t, c_void_p],
    "glGetInteger64v": [c_uint, c_void_p],
    "glSamplerParameteri": [c_uint] * 3,
    "glTexBuffer": [c_uint] * 3,
    "glTexImage2D": [*[c_uint] * 8, c_void_p],
    "glTexParameteri": [c_uint] * 3,
    "glUniform1i": [c_int] * 2,
    "glUseProgram": [c_uint],
}


class Calls:
    """Each call is an attribute, loaded at first use, since a 3.3 driver lacks some of them."""

    def __init__(self, native: NativeContext) -> None:
        self._native = native

    def __getattr__(self, name: str) -> Any:
        if name not in _ARGUMENTS:
            raise AttributeError(name)
        self.__dict__[name] = call = function(self._native, name, None, *_ARGUMENTS[name])
        return call
