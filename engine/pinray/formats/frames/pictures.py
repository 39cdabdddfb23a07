"""PNG and JPEG files, marked as pinray's."""

import os
from pathlib import Path

from PIL import Image, PngImagePlugin

from pinray.errors import LimitError
from pinray.formats.files import opened, written_whole
from pinray.formats.folders import exists

PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg")
MARK = "Rendered by pinray"

_PNG_EFFORT = 2  # This level is several times faster than the usual 6, for files about a tenth larger.
_JPEG_QUALITY = 92
_LONGEST_JPEG_SIDE = 65_500
_SEARCHED_BYTES = 4096


def write_picture(image: Image.Image, path: Path, **notes: str) -> None:
    """Write a PNG, which keeps `notes` as text, or a JPEG, whose transparent parts become white."""
    with written_whole(path) as partial:
        if path.suffix.lower() == ".png":
            text = PngImagePlugin.PngInfo()
            for key, value in {"Software": MARK, **notes}.items():
                text.add_text(key, value)
            image.save(partial, compress_level=_PNG_EFFORT, pnginfo=text)
        elif max(image.size) > _LONGEST_JPEG_SIDE:
            raise LimitError(f"{path}: a JPEG's sides end at {_LONGEST_JPEG_SIDE:,} pixels: write a PNG")
        else:
            flattened(image).save(partial, quality=_JPEG_QUALITY, subsampling=0, comment=MARK)


def flattened(image: Image.Image, background: str = "white") -> Image.Image:
    if image.mode == "RGBA":
        image = Image.alpha_composite(Image.new("RGBA", image.size, background), image)
    return image.convert("RGB")


def is_replaceable(path: Path) -> bool:
    """Test whether `path` is free, empty, or a picture or video that pinray made."""
    if not exists(path):
        return True
    with opened(path) as file:
        head = file.read(_SEARCHED_BYTES)
        file.seek(-len(head), os.SEEK_END)
        return not head or MARK.encode() in head + file.read()
