"""Some of an image's pixels, each as a square block of samples, side by side (shaders/sampling/blocks.glsl)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.target import Size

_LONGEST_ROW = 2048  # samples


@dataclass(frozen=True)
class Blocks:
    count: int
    side: int
    columns: int
    bindings: Bindings

    @classmethod
    def of(cls, gpu: Gpu, pixels: NDArray[np.int64], width: int, side: int) -> "Blocks":
        """`pixels` are flat indices into a window of that width. The list lasts until the next is made."""
        rows, columns = np.divmod(pixels, width)
        places = np.zeros(-(-len(pixels) // 4) * 4, np.int32)
        places[: len(pixels)] = columns | rows << 16
        listed = Bindings(block_pixels=gpu.upload("block pixels", places).texels, block_count=len(pixels))
        return cls(len(pixels), side, _LONGEST_ROW // side, listed)

    @property
    def size(self) -> Size:
        return self.columns * self.side, -(-self.count // self.columns) * self.side
