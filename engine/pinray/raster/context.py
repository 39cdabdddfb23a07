"""One OpenGL context: who may use it when, and the few calls that moderngl does not wrap."""

import ctypes
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import moderngl
import numpy as np
from numpy.typing import NDArray

from pinray.errors import ContextError, LimitError
from pinray.raster.devices import Device, Opened, claim_process, is_forked
from pinray.raster.native import function

_GL_TEXTURE_2D = 0x0DE1
_GL_COLOR, _GL_DEPTH = 0x1800, 0x1801
_GL_FRAMEBUFFER, _GL_DEPTH_ATTACHMENT = 0x8D40, 0x8D00
_GL_RGBA = 0x1908
_GL_UNSIGNED_BYTE = 0x1401
_GL_FLOAT = 0x1406
_GL_DEPTH_COMPONENT = 0x1902
_GL_DEPTH_COMPONENT32F = 0x8CAC
_GL_LOWER_LEFT = 0x8CA1
_GL_ZERO_TO_ONE = 0x935F
_GL_WRAP_AXES = (0x2802, 0x2803)
_GL_WRAP_MODES = {"repeat": 0x2901, "clamp": 0x812F, "mirror": 0x8370}


class Context:
    """Takes over a context that has just been made current, and leaves none current.

    moderngl's objects act on whichever context is current, so all use goes through `current`.
    """

    def __init__(self, opened: Opened) -> None:
        self.gl = opened.gl
        self.device = Device.of(self.gl)
        self.largest_texture: int = min(self.gl.info["GL_MAX_TEXTURE_SIZE"], *self.gl.info["GL_MAX_VIEWPORT_DIMS"])
        self.closed = False
        self._native = opened.native
        self._lock = threading.Lock()

        fast_paths = os.environ.get("PINRAY_FAST_PATHS") != "0"
        self.clip_control = fast_paths and (self.gl.version_code >= 450 or "GL_ARB_clip_control" in self.gl.extensions)
        if self.clip_control:
            function(self._native, "glClipControl", None, ctypes.c_uint, ctypes.c_uint)(_GL_LOWER_LEFT, _GL_ZERO_TO_ONE)
        self._tex_image = function(self._native, "glTexImage2D", None, *[ctypes.c_int] * 8, ctypes.c_void_p)
        self._tex_sub_image = function(self._native, "glTexSubImage2D", None, *[ctypes.c_int] * 8, ctypes.c_void_p)
        self._clear_integers = function(self._native, "glClearBufferiv", None, *[ctypes.c_int] * 2, ctypes.c_void_p)
        self._clear_floats = function(self._native, "glClearBufferfv", None, *[ctypes.c_int] * 2, ctypes.c_void_p)
        self._attach = function(self._native, "glFramebufferTexture2D", None, *[ctypes.c_int] * 5)
        self._sampler_parameter = function(self._native, "glSamplerParameteri", None, *[ctypes.c_int] * 3)
        self._native.__exit__()

    @contextmanager
    def current(self) -> Iterator[None]:
        """Hold the context for this thread. Others wait their turn."""
        claim_process()
        with self._lock:
            if self.closed:
                raise ContextError("this renderer is closed: make a new one")
            self._native.__enter__()
            try:
                yield
                self.check()
            except MemoryError as error:
                raise LimitError(f"there is not enough memory for this frame: {error}") from None
            finally:
                self._native.__exit__()

    def check(self) -> None:
        """OpenGL fails silently: a texture that it has no room for seems to succeed."""
        error = self.gl.error
        if error == "GL_OUT_OF_MEMORY":
            raise LimitError(f"{self.device.name} is out of memory: use a smaller scene or tile_size")
        if error != "GL_NO_ERROR":
            raise ContextError(f"{self.device.name} reported {error}")

    def padded(self, length: int) -> int:
        """A texture side of at least `length`. llvmpipe compiles each shader again for sides that are powers of two."""
        return length if length & (length - 1) else min(max(length + 1, 3), self.largest_texture)

    def float_depth_texture(self, size: tuple[int, int]) -> moderngl.Texture:
        texture = self.gl.depth_texture(size)
        texture.use(0)
        self._tex_image(_GL_TEXTURE_2D, 0, _GL_DEPTH_COMPONENT32F, *size, 0, _GL_DEPTH_COMPONENT, _GL_FLOAT, None)
        return texture

    def clear_attachment(self, attachment: int, value: int, integer: bool) -> None:
        """Of the bound framebuffer. moderngl would fill an integer attachment with the bits of a float."""
        if integer:
            self._clear_integers(_GL_COLOR, attachment, (ctypes.c_int * 4)(value, value, value, value))
        else:
            self._clear_floats(_GL_COLOR, attachment, (ctypes.c_float * 4)(value, value, value, value))

    def attach_depth(self, texture: moderngl.Texture) -> None:
        """To the bound framebuffer. moderngl fixes attachments for good, and wants them all of one size."""
        self._attach(_GL_FRAMEBUFFER, _GL_DEPTH_ATTACHMENT, _GL_TEXTURE_2D, texture.glo, 0)

    def clear_depth(self) -> None:
        self._clear_floats(_GL_DEPTH, 0, (ctypes.c_float * 1)())

    def mipmapped_texture(
        self, sizes: list[tuple[int, int]], internal_format: int, pixels: NDArray[np.uint8]
    ) -> moderngl.Texture:
        """RGBA `pixels`, with room for smaller levels."""
        texture = self.gl.texture(sizes[0], 4, pixels, internal_format=internal_format)
        texture.use(0)
        for level, size in enumerate(sizes[1:], start=1):
            self._tex_image(_GL_TEXTURE_2D, level, internal_format, *size, 0, _GL_RGBA, _GL_UNSIGNED_BYTE, None)
        return texture

    def write_level(self, texture: moderngl.Texture, level: int, pixels: NDArray[np.uint8]) -> None:
        texture.use(0)
        box = 0, 0, pixels.shape[1], pixels.shape[0]
        self._tex_sub_image(_GL_TEXTURE_2D, level, *box, _GL_RGBA, _GL_UNSIGNED_BYTE, pixels.ctypes.data)

    def sampler(self, filters: tuple[int, int], wrap: tuple[str, str]) -> moderngl.Sampler:
        sampler = self.gl.sampler(filter=filters)
        for axis, mode in zip(_GL_WRAP_AXES, wrap, strict=True):
            self._sampler_parameter(sampler._glo, axis, _GL_WRAP_MODES[mode])  # type: ignore[attr-defined]
        return sampler

    def close(self) -> None:
        """Destroy the context, and with it every object in it."""
        if is_forked():
            return
        with self._lock:
            if not self.closed:
                self.closed = True
                self.gl.release()
