"""Textures to draw into."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import moderngl
import numpy as np
from numpy.typing import NDArray

from pinray.errors import LimitError
from pinray.raster.context import Context

Size = tuple[int, int]
Box = tuple[int, int, int, int]  # left, top, right, bottom
Format = tuple[int, str]  # components, and moderngl's name for their type

_PARTIAL_CLEAR = 2

LIGHT: Format = (4, "f4")
FLAG: Format = (1, "f1")
PIXEL_LIST: Format = (2, "i2")


class Target:
    """Colour attachments and perhaps a depth buffer, of which the first `size` texels are in use."""

    def __init__(self, context: Context, size: Size, formats: tuple[Format, ...], depth: bool) -> None:
        self._context = context
        self.formats = formats
        self.size = size
        self.capacity = context.padded(size[0]), context.padded(size[1])
        self.textures = [context.gl.texture(self.capacity, components, dtype=dtype) for components, dtype in formats]
        self.depth = context.float_depth_texture(self.capacity) if depth else None
        try:
            context.check()
        except LimitError:
            self._release_textures()
            raise
        self.framebuffer: moderngl.Framebuffer = context.gl.framebuffer(self.textures, self.depth)
        self.depth_only = context.gl.framebuffer([], self.depth) if depth else self.framebuffer

    def use_part(self, size: Size) -> None:
        self.size = size
        self.framebuffer.viewport = self.depth_only.viewport = (0, 0, *size)

    def clear(self, values: Sequence[int] | None = None) -> None:
        """The first attachments to these values, or all of them to zero; and the depth to infinitely far."""
        # Clearing a part costs more a texel than clearing the whole.
        partly = _PARTIAL_CLEAR * self.size[0] * self.size[1] < self.capacity[0] * self.capacity[1]
        self.framebuffer.scissor = (0, 0, *(self.size if partly else self.capacity))
        self.framebuffer.use()
        for attachment, value in enumerate([0] * len(self.formats) if values is None else values):
            self._context.clear_attachment(attachment, value, integer=self.formats[attachment][1].startswith("i"))
        if self.depth:
            self._context.clear_depth()
        self.framebuffer.scissor = (0, 0, *self.capacity)

    @contextmanager
    def tested_against(self, other: "Target") -> Iterator[None]:
        """Draws test against the other's depth buffer, and leave it as it is."""
        self._attach_depth(other, writable=False)
        try:
            yield
        finally:
            self._attach_depth(self, writable=True)

    def _attach_depth(self, owner: "Target", writable: bool) -> None:
        assert owner.depth is not None
        self.framebuffer.depth_mask = writable
        self.framebuffer.use()
        self._context.attach_depth(owner.depth)

    def read_into(self, array: NDArray[Any], attachment: int = 0, corner: Size = (0, 0)) -> None:
        """Fill an (H, W) or (H, W, C) array, with no copy if it is contiguous. The image's top row is drawn first."""
        direct = array.flags.c_contiguous
        buffer = array if direct else np.empty(array.shape, array.dtype)
        self.framebuffer.read_into(
            buffer,
            viewport=(*corner, array.shape[1], array.shape[0]),
            components=array.shape[2] if array.ndim == 3 else 1,
            attachment=attachment,
            dtype=self.formats[attachment][1],
        )
        if not direct:
            array[...] = buffer

    def read_flags(self) -> NDArray[np.bool_]:
        flags = np.empty(self.size[::-1], np.bool_)
        self.read_into(flags)
        return flags

    def release(self) -> None:
        self.framebuffer.release()
        self.depth_only.release()
        self._release_textures()

    def _release_textures(self) -> None:
        for texture in filter(None, (*self.textures, self.depth)):
            texture.release()


Attachments = dict[str, tuple[Target, int]]
"""Where each channel has been drawn."""


def attachments_of(target: Target, channels: list[str]) -> Attachments:
    return {name: (target, index) for index, name in enumerate(channels)}
