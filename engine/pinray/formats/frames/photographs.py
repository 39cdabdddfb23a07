"""The photograph that a view was calibrated from."""

import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from pinray.camera import Camera
from pinray.camera.checks import Size
from pinray.errors import InputError, PinrayWarning
from pinray.formats.files import read_bytes
from pinray.formats.frames.pictures import flattened
from pinray.formats.images import ImageShape, decode_image, image_shape, reoriented
from pinray.formats.turning import UNDECIDED, habit_of


def check_photograph(photograph: Path, camera: Camera) -> None:
    """Refuse a photograph whose aspect ratio is not that of the camera's image. It may be larger or smaller."""
    if not camera.is_image:
        raise InputError(f"{photograph}: a photograph needs an image, but its camera has point samples")
    shape = image_shape(photograph)
    check_aspect(str(photograph), shape.shown if _is_turned(photograph, shape, camera.size) else shape.stored, camera)


def check_aspect(what: str, size: Size, camera: Camera) -> None:
    if not _is_alike(size, camera.size):
        (width, height), (columns, rows) = size, camera.size
        raise InputError(f"{what}: is {width}×{height}, but its view is {columns}×{rows}: was it turned or cropped?")


def photograph_for(photograph: Path, camera: Camera) -> NDArray[np.uint8]:
    """Read a photograph as RGB at the camera's size."""
    check_photograph(photograph, camera)
    return np.array(flattened(as_calibrated(photograph, camera)).resize(camera.size, Image.Resampling.LANCZOS))


def as_calibrated(photograph: Path, camera: Camera) -> Image.Image:
    """Read a photograph as RGBA at its own size, turned by its EXIF orientation if its camera saw it so."""
    decoded = Image.fromarray(decode_image(read_bytes(photograph), str(photograph)))
    return reoriented(decoded, image_shape(photograph)) if is_reoriented(photograph, camera) else decoded


def is_reoriented(photograph: Path, camera: Camera) -> bool:
    """Test whether the camera saw a photograph another way up than it is decoded."""
    shape = image_shape(photograph)
    return _is_turned(photograph, shape, camera.size) != shape.comes_turned


def _is_turned(photograph: Path, shape: ImageShape, size: Size) -> bool:
    """Decide by the view's shape. That cannot tell for a half turn, a mirror or a square, so the tool's habit does."""
    fits_stored, fits_turned = _is_alike(shape.stored, size), _is_alike(shape.shown, size)
    if shape.orientation == 1 or not fits_turned:
        return False
    if not fits_stored:
        return True
    if (turns := habit_of(photograph)) is None:
        # Only the folder is named, so that a whole dataset warns once.
        warnings.warn(f"{photograph.parent}: {UNDECIDED}", PinrayWarning, stacklevel=1)
    return bool(turns)


def _is_alike(first: Size, second: Size) -> bool:
    """Test whether two aspect ratios differ by no more than rounding."""
    return abs(first[0] * second[1] - first[1] * second[0]) <= max(*first, *second)
