"""Image files, read with Pillow under pinray's limits."""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from pinray.arguments import read_only
from pinray.errors import FormatError, LimitError
from pinray.formats.files import opened
from pinray.limits import MAX_TEXTURE_PIXELS

# The formats are named one by one, because Pillow hands some others to outside programs.
_USUAL_FORMATS = ("PNG", "JPEG")
_OTHER_FORMATS = ("WEBP", "AVIF", "BMP", "TIFF", "GIF", "PPM", "DDS", "PSD", "SGI", "JPEG2000", "TGA")
_STRIP_PIXELS = 2**18
_JPEG_SCAN, _JPEG_END = b"\xff\xda", b"\xff\xd9"


class _LiftedLimit:
    """Pillow's limit on pixels is a global, and lower than large scans' textures. It is off while any thread reads."""

    def __init__(self) -> None:
        self._lock, self._readers = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._readers:
                self._limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
            self._readers += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._readers -= 1
            if not self._readers:
                Image.MAX_IMAGE_PIXELS = self._limit


_NO_PILLOW_LIMIT = _LiftedLimit()


def decode_image(data: bytes, what: str) -> NDArray[np.uint8]:
    """Decode an image file's content as read-only RGBA. `what` names it in errors."""
    with _image(io.BytesIO(data), what) as image:
        _check_size(image, what)
        image.load()
        pixels = np.empty((image.height, image.width, 4), np.uint8)
        # The image is converted a strip at a time, since each step of the conversion makes a copy.
        rows = max(_STRIP_PIXELS // image.width, 1)
        for top in range(0, image.height, rows):
            strip = image.crop((0, top, image.width, min(top + rows, image.height)))
            pixels[top : top + rows] = np.asarray(_eight_bit(strip).convert("RGBA"))
        return read_only(pixels)


def examine_image(data: bytes, what: str) -> tuple[tuple[int, int], bool]:
    """Return an image's (width, height), and whether it may have alpha. It is decoded only if it looks damaged."""
    with _image(io.BytesIO(data), what) as image:
        _check_size(image, what)
        # Other formats may tell of their alpha only as they are decoded.
        has_alpha = image.format not in _USUAL_FORMATS or image.has_transparency_data
        size, looks_whole = image.size, _looks_whole(image, data)
    if not looks_whole:
        decode_image(data, what)
    return size, has_alpha


def read_levels(path: Path) -> NDArray[Any]:
    """Read a grey image's values as they are stored, at any bit depth."""
    with opened(path) as file, _image(file, str(path)) as image:
        levels = np.array(image)
    if levels.ndim != 2:
        raise FormatError(f"{path}: has {levels.shape[2]} values a pixel, not one")
    return levels


def image_size(path: Path) -> tuple[int, int]:
    """Read an image's stored (width, height) from its header alone."""
    with opened(path) as file, _image(file, str(path)) as image:
        return image.size


@contextmanager
def _image(file: BinaryIO, what: str) -> Iterator[Image.Image]:
    with _NO_PILLOW_LIMIT:
        try:
            with _open(file) as image:
                yield image
        except (LimitError, MemoryError):
            raise
        except UnidentifiedImageError:
            raise FormatError(f"{what}: not an image of a kind that pinray reads") from None
        except Exception as error:  # Pillow's decoders raise nearly every built-in type.
            raise FormatError(f"{what}: damaged image ({error})") from None


def _open(file: BinaryIO) -> Image.Image:
    # PNG and JPEG are tried first, since importing all of Pillow's readers takes longer than decoding most textures.
    with suppress(UnidentifiedImageError):
        return Image.open(file, formats=_USUAL_FORMATS)
    Image.init()
    return Image.open(file, formats=[name for name in _OTHER_FORMATS if name in Image.OPEN])


def _check_size(image: Image.Image, what: str) -> None:
    if image.width * image.height > MAX_TEXTURE_PIXELS:
        size = f"{image.width:,}×{image.height:,}"
        raise LimitError(f"{what}: {size} texture pixels are more than the limit of {MAX_TEXTURE_PIXELS:,}")


def _looks_whole(image: Image.Image, data: bytes) -> bool:
    """Check an image without decoding it: a JPEG must end after its last scan, and a PNG must pass its checksums."""
    if image.format == "JPEG":
        return data.endswith(_JPEG_END) or data.rfind(_JPEG_END) > data.rfind(_JPEG_SCAN)
    try:
        image.verify()
    except Exception:  # Verifying raises as many kinds of error as decoding does.
        return False
    return True


def _eight_bit(image: Image.Image) -> Image.Image:
    """Scale 16-bit and float greys to 8 bits, since Pillow's `convert` would clip them."""
    if image.mode[0] not in "IF":
        return image
    levels = np.nan_to_num(np.asarray(image, dtype=np.float32)) / (1 if image.mode == "F" else 65535)
    return Image.fromarray(np.rint(levels.clip(0, 1) * 255).astype(np.uint8))
