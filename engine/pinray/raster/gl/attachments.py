"""Where a picture has been drawn, and reading it back."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import moderngl
import numpy as np
from numpy.typing import NDArray

from pinray.raster.gl.target import Size, Target

Array = NDArray[Any]


@dataclass(frozen=True)
class Attachment:
    """One of a target's textures. A picture of single numbers may have four pixels of a row in each texel.

    The picture's top row is drawn first, so it needs no flipping.
    """

    target: Target
    index: int = 0
    pixels_a_texel: int = 1

    @property
    def texture(self) -> moderngl.Texture:
        return self.target.textures[self.index]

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
        """Memory to fill in the array's stead, which is the array itself if it can be."""
        shape = self.shape_read(array, corner)
        memory = array if shape == array.shape and array.flags.c_contiguous else np.empty(shape, array.dtype)
        yield memory
        if memory is not array:
            array[...] = memory[:, corner[0] % self.pixels_a_texel :][:, : array.shape[1]]


Attachments = dict[str, Attachment]


def attachments_of(target: Target, channels: Sequence[str], pixels_a_texel: int = 1) -> Attachments:
    return {name: Attachment(target, index, pixels_a_texel) for index, name in enumerate(channels)}
