"""The render's outline on the photograph that it should match."""

from pathlib import Path

import numpy as np
from PIL import Image

from pinray.camera import Camera
from pinray.channels import Channels
from pinray.errors import InputError
from pinray.formats.files import read_bytes
from pinray.formats.frames.outline import outline
from pinray.formats.frames.pictures import flattened
from pinray.formats.images import decode_image, image_size

_LINE_COLOR = (0, 255, 64)


def check_photograph(photograph: Path, camera: Camera) -> None:
    """It may be larger or smaller than the camera's image, but not of another shape."""
    if not camera.is_image:
        raise InputError(f"{photograph}: an overlay needs an image, but its camera has point samples")
    (width, height), (columns, rows) = image_size(photograph), camera.size
    if abs(width * rows - height * columns) > max(width, height, columns, rows):  # By more than rounding.
        raise InputError(
            f"{photograph}: is {width}×{height}, but its view is {columns}×{rows}: was it turned or cropped?"
        )


def overlay(frame: Channels, photograph: Path) -> Image.Image:
    """At the frame's size. The photograph is taken as stored, whatever turn its EXIF data asks for."""
    check_photograph(photograph, frame.camera)
    picture = flattened(Image.fromarray(decode_image(read_bytes(photograph), str(photograph))))
    pixels = np.array(picture.resize(frame.camera.size, Image.Resampling.LANCZOS))
    pixels[outline(frame)] = _LINE_COLOR
    return Image.fromarray(pixels)
