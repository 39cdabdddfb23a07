"""A render's colour over a photograph."""

import os
import warnings
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from pinray.arguments import as_array, check_shape, number
from pinray.channels import Channels
from pinray.errors import InputError, PinrayWarning
from pinray.formats.files import PathLike, as_path
from pinray.formats.frames.photographs import photograph_for
from pinray.formats.frames.pictures import flattened
from pinray.scene.color import linear_rgba, srgb_from_linear

Bytes = NDArray[np.uint8]

_MOST_COVERED_MISSES = 0.01  # This is a share of the image. Anti-aliasing and blur may close a few small holes.


def composite(frame: Channels, photograph: PathLike | ArrayLike, opacity: float = 1.0) -> Bytes:
    """Blend a frame's colour over a photograph. `Frame.over` describes the arguments."""
    color, opacity = frame["color"], number("opacity", opacity, 0, 1)
    pixels = _own_pixels(photograph, frame)
    if (color[..., 3] == 255).all() and np.mean(~frame.mask) > _MOST_COVERED_MISSES:
        warnings.warn(
            "the scene's background is opaque, and covers the photograph: set scene.background = None before rendering",
            PinrayWarning,
            stacklevel=3,
        )
    touched = color[..., 3] > 0
    front, back = linear_rgba(color[touched]), linear_rgba(pixels[touched])[:, :3]
    blended = back + (front[:, :3] - back) * (front[:, 3:] * np.float32(opacity))
    pixels[touched] = np.rint(srgb_from_linear(blended) * 255)
    return pixels


def composite_picture(frame: Channels, photograph: Path) -> Image.Image:
    return Image.fromarray(composite(frame, photograph))


def _own_pixels(photograph: PathLike | ArrayLike, frame: Channels) -> Bytes:
    """Return the photograph as a writeable RGB copy."""
    if not frame.camera.is_image:
        raise InputError("a photograph needs an image, but this frame has point samples")
    if isinstance(photograph, str | os.PathLike):
        return photograph_for(as_path(photograph), frame.camera)
    if isinstance(photograph, Image.Image) and photograph.mode[0] not in "IF":  # It may hold palette indices or CMYK.
        photograph = np.asarray(photograph.convert("RGBA"))
    pixels, (height, width) = as_array("photograph", photograph), frame.mask.shape
    if pixels.dtype != np.uint8:
        raise InputError(f"photograph must hold sRGB bytes (uint8), not {pixels.dtype}")
    check_shape("photograph", pixels, (height, width), (height, width, 3), (height, width, 4))
    return np.array(flattened(Image.fromarray(pixels)))
