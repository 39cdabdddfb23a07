"""One rendered view."""

import os
from pathlib import Path
from typing import Any

from pinray.channels import Channels


class Frame(Channels):
    """The channels of one view, as attributes (`frame.depth`) or by name (`frame["depth"]`).

    The arrays are the caller's own. `mask` is always there.
    """

    def save(self, path: str | os.PathLike[str], **options: Any) -> list[Path]:
        """Write one picture, if `path` ends in .png or .jpg, or else a folder of every channel. Returns the files."""
        from pinray.formats.frames import save_frame  # Late, so that rendering alone loads no image library.

        return save_frame(self, Path(path), **options)

    def _repr_png_(self) -> bytes | None:
        from pinray.formats.frames import notebook_png

        return notebook_png(self)

    def __repr__(self) -> str:
        return f"<Frame {self.mask.shape}: {', '.join(self.channels)}>"
