"""One rendered view."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.channels import Channels


class Frame(Channels):
    """The channels of one view, as attributes (`frame.depth`) or by name (`frame["depth"]`).

    The arrays are the caller's own. `mask` is always there.
    """

    def save(self, path: str | os.PathLike[str], **options: Any) -> list[Path]:
        """Write one picture, if `path` ends in .png or .jpg, or else a folder of every channel. Returns the files."""
        from pinray.formats.frames import save_frame  # Late, so that rendering alone loads no image library.

        return save_frame(self, Path(path), **options)

    def over(self, photograph: str | os.PathLike[str] | ArrayLike, opacity: float = 1.0) -> NDArray[np.uint8]:
        """The colour blended over a photograph in linear light, as RGB. Pixels that it misses keep their bytes.

        `photograph` is a uint8 array or a Pillow image of the frame's size, or a file, which is scaled to that size.
        """
        from pinray.formats.frames.composite import composite

        return composite(self, photograph, opacity)

    def _repr_png_(self) -> bytes | None:
        from pinray.formats.frames import notebook_png

        return notebook_png(self)

    def __repr__(self) -> str:
        return f"<Frame {self.mask.shape}: {', '.join(self.channels)}>"
