"""Texel buffers: long arrays of four-component texels on the GPU (shaders/gl/texel_buffer.glsl)."""

import ctypes
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import moderngl
import numpy as np
from numpy.typing import NDArray

from pinray.errors import LimitError
from pinray.raster.device import calls
from pinray.raster.device.context import Context

TEXEL_BYTES = 16
ROW = 8192

_FORMATS = {"i4": calls.RGBA32I, "u4": calls.RGBA32UI, "f4": calls.RGBA32F}


@dataclass(frozen=True, eq=False)
class BufferTexture:
    """A buffer seen as texels of one format. A shader may take it as a sampler, an image or a storage block."""

    buffer: moderngl.Buffer
    name: int
    format: int


class TexelBuffer(ABC):
    """An array of `capacity` texels, stored in the best way that the context has. Shaders are given `texels`."""

    capacity: int
    texels: BufferTexture | moderngl.Texture

    def __init__(self, context: Context) -> None:
        self._context = context
        try:
            context.check()
        except LimitError:
            self.release()
            raise

    @staticmethod
    def empty(context: Context, length: int, dtype: str) -> "TexelBuffer":
        return (StorageBuffer if context.computes else TextureRows)(context, length, dtype)

    @staticmethod
    def of(context: Context, values: NDArray[Any]) -> "TexelBuffer":
        buffer = TexelBuffer.empty(context, values.size // 4, values.dtype.str[1:])
        buffer.write(0, values)
        return buffer

    def write(self, start: int, values: NDArray[Any]) -> None:
        if values.size:
            self._write(start, np.ascontiguousarray(values).reshape(-1, 4))

    def rewritten(self, values: NDArray[Any]) -> "TexelBuffer":
        """A buffer of these values. It is this one, unless this is too small or queued work may still read it."""
        if values.size // 4 > self.capacity or self._context.is_busy:
            new = TexelBuffer.of(self._context, values)
            self.release()
            return new
        self.write(0, values)
        return self

    @abstractmethod
    def copy_to(self, other: Any, moves: Iterable[tuple[range, int]]) -> None:
        """Copy each range of texels to its new start in another buffer."""

    @abstractmethod
    def release(self) -> None: ...

    @abstractmethod
    def _write(self, start: int, texels: NDArray[Any]) -> None: ...


class StorageBuffer(TexelBuffer):
    """A texel buffer for OpenGL 4.3. It is the quicker kind to read, and the only kind that shaders can write."""

    texels: BufferTexture

    def __init__(self, context: Context, length: int, dtype: str = "u4") -> None:
        _check_length(context, length, context.longest_buffer_texture - 1)
        self._context = context
        # llvmpipe compiles each shader again for sizes that are powers of two.
        self.capacity = length if length & (length - 1) else max(length + 1, 3)
        self.buffer = context.gl.buffer(reserve=self.capacity * TEXEL_BYTES, dynamic=True)
        self._views: dict[int, BufferTexture] = {}
        self.texels = self.view(_FORMATS[dtype])
        super().__init__(context)

    def view(self, internal_format: int) -> BufferTexture:
        """The same bytes as texels of another format."""
        if internal_format not in self._views:
            name = ctypes.c_uint()
            self._context.calls.glGenTextures(1, ctypes.byref(name))
            self._context.edit_texture(calls.TEXTURE_BUFFER, name.value)
            self._context.calls.glTexBuffer(calls.TEXTURE_BUFFER, internal_format, self.buffer.glo)
            self._views[internal_format] = BufferTexture(self.buffer, name.value, internal_format)
        return self._views[internal_format]

    def fill(self, pattern: bytes, start: int, stop: int) -> None:
        """Repeat one 32-bit word, or one whole texel, over a range of texels. The CPU does not wait for it."""
        internal, layout = (
            (calls.R32UI, calls.RED_INTEGER) if len(pattern) == 4 else (calls.RGBA32UI, calls.RGBA_INTEGER)
        )
        offset, size = start * TEXEL_BYTES, (stop - start) * TEXEL_BYTES
        gl = self._context.calls
        gl.glBindBuffer(calls.COPY_WRITE_BUFFER, self.buffer.glo)
        gl.glClearBufferSubData(calls.COPY_WRITE_BUFFER, internal, offset, size, layout, calls.UNSIGNED_INT, pattern)

    def copy_to(self, other: "StorageBuffer", moves: Iterable[tuple[range, int]]) -> None:
        for block, start in moves:
            size, source, goal = (texels * TEXEL_BYTES for texels in (len(block), block.start, start))
            self._context.gl.copy_buffer(other.buffer, self.buffer, size, read_offset=source, write_offset=goal)

    def release(self) -> None:
        for view in self._views.values():
            self._context.calls.glDeleteTextures(1, ctypes.byref(ctypes.c_uint(view.name)))
        self._views.clear()
        self.buffer.release()

    def _write(self, start: int, texels: NDArray[Any]) -> None:
        self.buffer.write(texels, start * TEXEL_BYTES)


class TextureRows(TexelBuffer):
    """A texel buffer kept as rows of a 2D texture, since OpenGL 3.3 promises a buffer texture only 65,536 texels."""

    texels: moderngl.Texture

    def __init__(self, context: Context, length: int, dtype: str) -> None:
        _check_length(context, length, ROW * context.largest_texture)
        width, rows = min(1 << length.bit_length(), ROW), context.padded(max(-(-length // ROW), 1))
        self.capacity = width * (rows if width == ROW else 1)
        self.texels = context.gl.texture((width, rows), 4, dtype=dtype)
        super().__init__(context)

    def copy_to(self, other: "TextureRows", moves: Iterable[tuple[range, int]]) -> None:
        texels = np.frombuffer(self.texels.read(), self.texels.dtype).reshape(-1, 4)
        for block, start in moves:
            other.write(start, texels[block.start : block.stop])

    def release(self) -> None:
        self.texels.release()

    def _write(self, start: int, texels: NDArray[Any]) -> None:
        while len(texels):
            row, column = divmod(start, ROW)
            whole_rows = 0 if column else len(texels) // ROW
            width, height = (ROW, whole_rows) if whole_rows else (min(len(texels), ROW - column), 1)
            self.texels.write(texels[: width * height], viewport=(column, row, width, height))
            start, texels = start + width * height, texels[width * height :]


def _check_length(context: Context, length: int, most: int) -> None:
    if length > most:
        raise LimitError(
            f"the scene needs a table of {length:,} entries, but {context.device.name} holds at most {most:,}"
        )
