"""The photograph that a view was calibrated from."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from pinray.camera import Camera
from pinray.errors import InputError
from pinray.formats.files import read_bytes
from pinray.formats.frames.pictures import flattened
from pinray.formats.images import decode_image, image_size


def check_photograph(photograph: Path, camera: Camera) -> None:
    """Refuse a photograph whose aspect ratio is not that of the camera's image. It may be larger or smaller."""
    if not camera.is_image:
        raise InputError(f"{photograph}: a photograph needs an image, but its camera has point samples")
    (width, height), (columns, rows) = image_size(photograph), camera.size
    if abs(width * rows - height * columns) > max(width, height, columns, rows):  # They differ by more than rounding.
        raise InputError(
            f"{photograph}: is {width}×{height}, but its view is {columns}×{rows}: was it turned or cropped?"
        )


def photograph_for(photograph: Path, camera: Camera) -> NDArray[np.uint8]:
    """Read a photograph as RGB at the camera's size. Any rotation that its EXIF data asks for is ignored."""
    check_photograph(photograph, camera)
    picture = flattened(Image.fromarray(decode_image(read_bytes(photograph), str(photograph))))
    return np.array(picture.resize(camera.size, Image.Resampling.LANCZOS))
