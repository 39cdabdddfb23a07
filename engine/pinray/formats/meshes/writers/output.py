"""The files of one save, none of which appears until all are complete."""

import io
import itertools
import os
import re
import zlib
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

from pinray.errors import InputError
from pinray.formats.files import read_bytes, written_whole
from pinray.formats.folders import exists, is_folder
from pinray.formats.frames.png import encode_png
from pinray.scene.image import Pixels

MARK = "Saved by pinray"

_SEARCHED_BYTES = 256


class Output:
    """A writer fills `file`, adds the files that go beside it, and names in `left_out` what its format cannot hold."""

    def __init__(self, path: Path, file: BinaryIO, unfinished: ExitStack) -> None:
        self.path, self.file, self._unfinished = path, file, unfinished
        self.paths = [path]
        self.left_out: list[str] = []
        # A file beside the main one is replaced only if it has this, and so was written for a file of the same name.
        self._owner = f"{MARK} for {zlib.crc32(os.fsencode(path.name)):08x}"

    def add_text(self, suffix: str, text: str) -> str:
        """Write a text file whose comments start with #, and return its name."""
        return self._add("", suffix, f"# {self._owner}\n{text}".encode(errors="replace"))

    def add_image(self, label: str, pixels: Pixels) -> str:
        """Write a PNG, and return its name."""
        return self._add(f"_{label}", ".png", png_of(pixels, self._owner))

    def nothing_to_save(self) -> InputError:
        return InputError(f"{self.path}: the scene has no visible mesh or point cloud to save")

    def _add(self, label: str, suffix: str, content: bytes) -> str:
        # Many readers end a file's name at a blank or a #, and take a leading dash for an option.
        stem = re.sub(r"^-|[^\w.-]", "_", self.path.stem) + label
        names = itertools.chain([stem], (f"{stem}_{number}" for number in itertools.count(2)))
        path = next(filter(self._is_free, (self.path.with_name(name + suffix) for name in names)))
        self._unfinished.enter_context(written_whole(path)).write_bytes(content)
        self.paths.append(path)
        return path.name

    def _is_free(self, path: Path) -> bool:
        if path in self.paths or is_folder(path):
            return False
        return not exists(path) or self._owner.encode() in read_bytes(path, _SEARCHED_BYTES)


def png_of(pixels: Pixels, software: str = MARK) -> bytes:
    """Encode an image. Alpha is dropped if it is opaque everywhere."""
    is_opaque = pixels.shape[2:] == (4,) and pixels[..., 3].min() == 255
    encode_png(pixels[..., :3] if is_opaque else pixels, data := io.BytesIO(), {"Software": software})
    return data.getvalue()
