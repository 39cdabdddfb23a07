"""Render targets, and reading their attachments back."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from ctypes import c_float, c_int
from dataclasses import dataclass
from typing import Any

import moderngl
import numpy as np
from numpy.typing import NDArray

from pinray.errors import LimitError
from pinray.raster.device import calls
from pinray.raster.device.context import Context
from pinray.raster.gl.textures import Size as Size
from pinray.raster.gl.textures import float_depth_texture

Array = NDArray[Any]
Box = tuple[int, int, int, int]  # left, top, right, bottom
Format = tuple[int, str]  # components, and moderngl's name for their type

_PARTIAL_CLEAR = 2
_TEXEL_TYPES = {
    "f": (calls.RGBA, calls.FLOAT),
    "i": (calls.RGBA_INTEGER, calls.INT),
    "u": (calls.RGBA_INTEGER, calls.UNSIGNED_INT),
}

LIGHT: Format = (4, "f4")
FLAG: Format = (1, "f1")


def cells(size: Size, cell: Size) -> Size:
    """How many cells across and down it takes to cover `size`."""
    return -(-size[0] // cell[0]), -(-size[1] // cell[1])


def _as_texel(value: Sequence[float], dtype: str) -> Any:
    return (c_float * 4)(*value) if dtype[0] == "f" else (c_int * 4)(*map(int, value))


class Target:
    """Colour attachments and perhaps a depth buffer, of which the first `size` texels are in use."""

    def __init__(self, context: Context, size: Size, formats: tuple[Format, ...], depth: bool) -> None:
        self.context = context
        self.formats = formats
        self.size = size
        self.capacity = context.padded(size[0]), context.padded(size[1])
        # Before OpenGL 4.1, a framebuffer that moderngl makes with no colour attachment may be incomplete.
        attached = formats or ((FLAG,) if context.gl.version_code < 410 else ())
        self.textures = [context.gl.texture(self.capacity, components, dtype=dtype) for components, dtype in attached]
        self.depth = float_depth_texture(context, self.capacity) if depth else None
        try:
            context.check()
        except LimitError:
            self._release_textures()
            raise
        self.framebuffer: moderngl.Framebuffer = context.gl.framebuffer(self.textures, self.depth)

    def use_part(self, size: Size) -> None:
        self.size = size
        self.framebuffer.viewport = (0, 0, *size)

    def clear(self, values: Sequence[Sequence[float]] | None = None, scissor: Box | None = None) -> None:
        """Set the first attachments to these values, or all of them to zero, and the depth to infinitely far.

        A `scissor` confines this to a box, and every draw too until the next clear.
        """
        values = [()] * len(self.formats) if values is None else values
        if self.context.clears_textures:
            self._clear_textures(values, scissor or (0, 0, *self.size))
        else:
            # A scissored clear costs more for each texel, so it is used only for a small part.
            partly = _PARTIAL_CLEAR * self.size[0] * self.size[1] < self.capacity[0] * self.capacity[1]
            self._set_scissor(scissor or (0, 0, *(self.size if partly else self.capacity)))
            self._clear_framebuffer(values)
        self._set_scissor(scissor or (0, 0, *self.capacity))
        self.context.has_drawn = True

    def _set_scissor(self, box: Box) -> None:
        self.framebuffer.scissor = box[0], box[1], box[2] - box[0], box[3] - box[1]

    def _clear_framebuffer(self, values: Sequence[Sequence[float]]) -> None:
        """moderngl would fill an integer attachment with the bits of a float."""
        self.framebuffer.use()
        gl = self.context.calls
        for attachment, (value, (_, dtype)) in enumerate(zip(values, self.formats, strict=False)):
            clear = {"f": gl.glClearBufferfv, "i": gl.glClearBufferiv, "u": gl.glClearBufferuiv}[dtype[0]]
            clear(calls.COLOR, attachment, _as_texel(value, dtype))
        if self.depth:
            gl.glClearBufferfv(calls.DEPTH, 0, (c_float * 4)())

    def _clear_textures(self, values: Sequence[Sequence[float]], box: Box) -> None:
        clear, (left, top, right, bottom) = self.context.calls.glClearTexSubImage, box
        region = 0, left, top, 0, right - left, bottom - top, 1
        for texture, value, (_, dtype) in zip(self.textures, values, self.formats, strict=False):
            clear(texture.glo, *region, *_TEXEL_TYPES[dtype[0]], _as_texel(value, dtype))
        if self.depth:
            clear(self.depth.glo, *region, calls.DEPTH_COMPONENT, calls.FLOAT, None)

    def copy_to(self, other: "Target", top: int) -> None:
        """Copy every attachment to a taller target of the same formats, from that row on. This needs OpenGL 4.3."""
        for source, goal in zip((*self.textures, self.depth), (*other.textures, other.depth), strict=True):
            if source and goal:
                ends = (source.glo, calls.TEXTURE_2D, 0, 0, 0, 0), (goal.glo, calls.TEXTURE_2D, 0, 0, top, 0)
                self.context.calls.glCopyImageSubData(*ends[0], *ends[1], *self.size, 1)

    @contextmanager
    def tested_against(self, depth: moderngl.Texture) -> Iterator[None]:
        """Draws into a target with no depth buffer test against this one, and leave it as it is."""
        self._attach(calls.DEPTH_ATTACHMENT, depth.glo)
        try:
            yield
        finally:
            self._attach(calls.DEPTH_ATTACHMENT, 0)

    @contextmanager
    def redirected(self, texture: moderngl.Texture, level: int, size: Size) -> Iterator[None]:
        """Draws go to a level of this texture in place of the first attachment."""
        self.framebuffer.viewport = self.framebuffer.scissor = (0, 0, *size)
        self._attach(calls.COLOR_ATTACHMENT0, texture.glo, level)
        try:
            yield
        finally:
            self._attach(calls.COLOR_ATTACHMENT0, self.textures[0].glo)

    def _attach(self, attachment: int, texture: int, level: int = 0) -> None:
        """This goes around moderngl, which cannot change an attachment and wants them all of one size."""
        self.framebuffer.use()
        self.context.calls.glFramebufferTexture2D(calls.FRAMEBUFFER, attachment, calls.TEXTURE_2D, texture, level)

    def release(self) -> None:
        self.framebuffer.release()
        self._release_textures()

    def _release_textures(self) -> None:
        for texture in filter(None, (*self.textures, self.depth)):
            texture.release()


@dataclass(frozen=True)
class Attachment:
    """One of a target's textures. A single-component image may be packed, with four pixels of a row in each texel.

    The image's top row is drawn first, so it needs no flipping.
    """

    target: Target
    index: int = 0
    pixels_a_texel: int = 1

    @property
    def texture(self) -> moderngl.Texture:
        return self.target.textures[self.index]

    @property
    def packing(self) -> int:
        """The shift from a pixel's column to its texel's."""
        return self.pixels_a_texel.bit_length() - 1

    def read_into(self, array: Array, corner: Size = (0, 0)) -> None:
        """Fill an (H, W) or (H, W, C) array from that corner on. This waits for the GPU."""
        with self.whole_texels(array, corner) as memory:
            self.copy_to(memory, array, corner)
        self.target.context.is_busy = False

    def copy_to(self, memory: Array | moderngl.Buffer, array: Array, corner: Size) -> None:
        """Copy the texels that hold an array's pixels."""
        rows, columns, *bands = self.shape_read(array, corner)
        packing = self.pixels_a_texel
        self.target.framebuffer.read_into(
            memory,
            viewport=(corner[0] // packing, corner[1], columns // packing, rows),
            components=bands[0] if bands else packing,
            attachment=self.index,
            dtype=self.target.formats[self.index][1],
        )

    def shape_read(self, array: Array, corner: Size) -> tuple[int, ...]:
        """The array's shape, widened to whole texels."""
        columns = corner[0] % self.pixels_a_texel + array.shape[1]
        return array.shape[0], columns + -columns % self.pixels_a_texel, *array.shape[2:]

    @contextmanager
    def whole_texels(self, array: Array, corner: Size) -> Iterator[Array]:
        """Contiguous memory to read whole texels into, which is then copied to the array unless it is the array."""
        shape = self.shape_read(array, corner)
        memory = array if shape == array.shape and array.flags.c_contiguous else np.empty(shape, array.dtype)
        yield memory
        if memory is not array:
            array[...] = memory[:, corner[0] % self.pixels_a_texel :][:, : array.shape[1]]


Attachments = dict[str, Attachment]


def attachments_of(target: Target, channels: Sequence[str], pixels_a_texel: int = 1) -> Attachments:
    return {name: Attachment(target, index, pixels_a_texel) for index, name in enumerate(channels)}
