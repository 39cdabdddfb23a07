"""PNG and JPEG files, marked as pinray's."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from pinray.errors import LimitError
from pinray.formats.files import opened, written_whole
from pinray.formats.folders import exists
from pinray.formats.frames.png import encode_png

PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg")
MARK = "Rendered by pinray"

_JPEG_QUALITY = 92
_LONGEST_JPEG_SIDE = 65_500
_SEARCHED_BYTES = 4096


def write_png(pixels: NDArray[Any], path: Path, **notes: str) -> None:
    """Write uint8 or uint16 pixels, (H, W) or (H, W, bands), and keep `notes` as text."""
    with written_whole(path) as partial, partial.open("wb") as file:
        encode_png(pixels, file, {"Software": MARK, **notes})


def write_picture(image: Image.Image, path: Path) -> None:
    """Write an RGB or RGBA image as a PNG, or as a JPEG, whose transparent parts become white."""
    if path.suffix.lower() == ".png":
        write_png(np.asarray(image), path)
    elif max(image.size) > _LONGEST_JPEG_SIDE:
        raise LimitError(f"{path}: a JPEG's sides end at {_LONGEST_JPEG_SIDE:,} pixels: write a PNG")
    else:
        with written_whole(path) as partial:
            flattened(image).save(partial, quality=_JPEG_QUALITY, subsampling=0, comment=MARK)


def flattened(image: Image.Image, background: str = "white") -> Image.Image:
    if image.mode == "RGBA":
        image = Image.alpha_composite(Image.new("RGBA", image.size, background), image)
    return image.convert("RGB")


def is_replaceable(path: Path, mark: str = MARK) -> bool:
    """Test whether `path` is free, empty, or a file that pinray made, and so has `mark` near its start or its end."""
    if not exists(path):
        return True
    with opened(path) as file:
        head = file.read(_SEARCHED_BYTES)
        file.seek(-len(head), os.SEEK_END)
        return not head or mark.encode() in head + file.read()
