"""Image files, read with Pillow under pinray's limits."""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image, UnidentifiedImageError

from pinray.arguments import read_only
from pinray.errors import FormatError, LimitError
from pinray.formats.files import opened, read_bytes
from pinray.limits import MAX_TEXTURE_PIXELS

# The formats are named one by one, because Pillow hands some others to outside programs.
_USUAL_FORMATS = ("PNG", "JPEG")
_OTHER_FORMATS = ("WEBP", "AVIF", "BMP", "TIFF", "GIF", "PPM", "DDS", "PSD", "SGI", "JPEG2000", "TGA")
_STRIP_PIXELS = 2**18
_JPEG_SCAN, _JPEG_END = b"\xff\xda", b"\xff\xd9"
# Each of EXIF's orientations but the first has a step from the stored image to the one that is shown, and a step back.
_STEPS = {
    2: (Image.Transpose.FLIP_LEFT_RIGHT,) * 2,
    3: (Image.Transpose.ROTATE_180,) * 2,
    4: (Image.Transpose.FLIP_TOP_BOTTOM,) * 2,
    5: (Image.Transpose.TRANSPOSE,) * 2,
    6: (Image.Transpose.ROTATE_270, Image.Transpose.ROTATE_90),
    7: (Image.Transpose.TRANSVERSE,) * 2,
    8: (Image.Transpose.ROTATE_90, Image.Transpose.ROTATE_270),
}


class ImageShape(NamedTuple):
    """An image's (width, height) as it is stored, and the EXIF orientation, from 1 to 8, in which it is shown.

    `comes_turned` says that decoding applies that orientation.
    """

    stored: tuple[int, int]
    orientation: int
    comes_turned: bool = False

    @property
    def shown(self) -> tuple[int, int]:
        return (self.stored[1], self.stored[0]) if self.orientation > 4 else self.stored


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


def read_upright(path: Path) -> NDArray[np.uint8]:
    """Read an image file as read-only RGBA, turned as a viewer would show it."""
    pixels, shape = decode_image(read_bytes(path), str(path)), image_shape(path)
    return pixels if shape.comes_turned else read_only(np.array(reoriented(Image.fromarray(pixels), shape)))


def reoriented(decoded: Image.Image, shape: ImageShape) -> Image.Image:
    """Turn a decoded image as its orientation asks, or back to how it is stored if decoding has turned it."""
    steps = _STEPS.get(shape.orientation)
    return decoded.transpose(steps[shape.comes_turned]) if steps else decoded


def examine_image(data: bytes, what: str) -> tuple[tuple[int, int], bool]:
    """Return an image's (width, height), and whether it may have alpha. It is decoded only if it looks damaged."""
    with _image(io.BytesIO(data), what) as image:
        _check_size(image, what)
        # Other formats may tell of their alpha only as they are decoded.
        has_alpha = image.format not in _USUAL_FORMATS or image.has_transparency_data
        size = _shape(image).shown if _comes_turned(image) else image.size
        looks_whole = _looks_whole(image, data)
    if not looks_whole:
        decode_image(data, what)
    return size, has_alpha


def read_levels(path: Path) -> NDArray[Any]:
    """Read a grey image's values as they are stored, at any bit depth."""
    with opened(path) as file, _image(file, str(path)) as image:
        levels = np.array(reoriented(image, _shape(image)) if _comes_turned(image) else image)
    if levels.ndim != 2:
        raise FormatError(f"{path}: has {levels.shape[2]} values a pixel, not one")
    return levels


def holds_floats(path: Path) -> bool:
    """Tell from its header alone whether a grey image's values are floats, which `read_levels` gives unclipped."""
    with opened(path) as file, _image(file, str(path)) as image:
        return image.mode == "F"


def image_size(path: Path) -> tuple[int, int]:
    """Read an image's stored (width, height) from its header alone."""
    return image_shape(path).stored


def image_shape(path: Path) -> ImageShape:
    """Read an image's stored size and its orientation from its header alone."""
    with opened(path) as file, _image(file, str(path)) as image:
        return _shape(image)


def _shape(image: Image.Image) -> ImageShape:
    """Describe an image that has not been decoded yet."""
    try:
        # PNG's own method would decode the whole image, in case the tags follow it.
        tags = Image.Image.getexif(image)
        orientation = tags.get(ExifTags.Base.Orientation)
    except Exception:  # Viewers ignore damaged tags, and so does OpenCV.
        return ImageShape(image.size, 1)
    # Before it is decoded, a TIFF has its stored size in Pillow 10, and its turned size in later versions.
    size = (tags[ExifTags.Base.ImageWidth], tags[ExifTags.Base.ImageLength]) if _comes_turned(image) else image.size
    return ImageShape(size, orientation, _comes_turned(image)) if orientation in _STEPS else ImageShape(size, 1)


def _comes_turned(image: Image.Image) -> bool:
    """Pillow turns a TIFF as it decodes it, and leaves every other kind as it is stored."""
    return image.format == "TIFF"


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
