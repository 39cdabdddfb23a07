"""What colour shows where nothing is hit: a linear RGBA colour, "environment", or an image."""

from os import PathLike
from typing import Any

import numpy as np

from pinray.arguments import as_array
from pinray.errors import InputError
from pinray.scene.color import checked_colors, linear_color, srgb_bytes
from pinray.scene.image import Pixels
from pinray.scene.texture import rgba_pixels

Background = tuple[float, ...] | str | Pixels


def checked_background(value: Any) -> Background:
    if isinstance(value, str) and "." not in value:
        if value != "environment":
            raise InputError(
                f'background must be a colour such as (255, 255, 255), an image or "environment", not {value!r}'
            )
        return value
    if value is None:
        return 0.0, 0.0, 0.0, 0.0
    if isinstance(value, str | PathLike) or hasattr(value, "mode"):  # A file's name gets its error there.
        return rgba_pixels("background", value)
    array = as_array("background", value)
    is_grey = array.ndim == 2 and array.shape[1] > 4  # A narrower array is more likely a list of colours.
    if array.dtype == np.uint8 and (is_grey or array.ndim > 2):
        return rgba_pixels("background", array)
    if array.ndim < 3:
        return linear_color("background", array)
    return rgba_pixels("background", srgb_bytes(checked_colors("background", array, (None, None))))


def is_opaque(background: Background) -> bool:
    if isinstance(background, np.ndarray):
        return bool(background[..., 3].min() == 255)
    return isinstance(background, str) or background[3] == 1
