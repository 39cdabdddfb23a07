"""What a GIS needs of an orthophoto: the world file that places an image, and heights as a TIFF."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from pinray.camera import Camera
from pinray.formats.files import written_whole
from pinray.formats.frames.pictures import MARK

WORLD_SUFFIXES = {".png": ".pgw", ".jpg": ".jgw", ".jpeg": ".jgw", ".tif": ".tfw"}

_SOFTWARE_TAG, _GDAL_NODATA_TAG = 305, 42113
_DIGITS = 15  # More would only show how the camera's numbers were rounded.


def world_file_of(image: str) -> str:
    stem, dot, suffix = image.rpartition(".")
    return stem + WORLD_SUFFIXES[dot + suffix.lower()]


def is_world_file(file: str) -> bool:
    return file.endswith(tuple(WORLD_SUFFIXES.values()))


def write_world_file(camera: Camera, path: Path) -> None:
    """Write the pixel's width, no rotation, its negative height, and the centre of the top left pixel."""
    step, (columns, rows) = 1 / camera.focal_length_px[0], camera.size
    east = camera.center @ camera.right - (columns - 1) / 2 * step
    north = camera.center @ camera.up + (rows - 1) / 2 * step
    numbers = np.array([step, 0, 0, -step, east, north])
    # Some readers take no exponent.
    lines = (np.format_float_positional(each, _DIGITS, fractional=False, trim="0") for each in numbers)
    with written_whole(path) as partial:
        partial.write_bytes("".join(f"{line}\n" for line in lines).encode())


def write_heights(heights: NDArray[np.float32], path: Path) -> None:
    """Write (H, W) heights as a float32 TIFF, in which NaN stands for no data."""
    with written_whole(path) as partial:
        Image.fromarray(heights).save(partial, tiffinfo={_SOFTWARE_TAG: MARK, _GDAL_NODATA_TAG: "nan"})
