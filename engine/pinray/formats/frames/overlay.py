"""The render's outline and surface on the photograph that it should match."""

import math
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from pinray.channels import Channels
from pinray.formats.frames.outline import outline
from pinray.formats.frames.photographs import photograph_for

_LINE_COLOR = (0, 255, 64)
_DIAGONAL_A_LINE = 900  # Lines get one pixel wider for each this many pixels of the image's diagonal.
_TINT_SHARE = 0.4
# The tints are purples, against which green lines stand out. The rows are the middle tint, and the change in red, green
# and blue for a normal that points right, up and at the camera.
_TINT, _TINT_RANGE = np.array([(150, 60, 190), (105, 60, 65)], np.float32)


def overlay(frame: Channels, photograph: Path) -> Image.Image:
    """Draw the outline on a photograph, at the frame's size.

    Surfaces are tinted by their normals, to show their shape.
    """
    pixels = photograph_for(photograph, frame.camera)
    pixels[frame.mask] = np.rint((1 - _TINT_SHARE) * pixels[frame.mask] + _TINT_SHARE * _tints(frame))
    width = max(round(math.hypot(*frame.camera.size) / _DIAGONAL_A_LINE), 1)
    pixels[_widened(outline(frame), width)] = _LINE_COLOR
    return Image.fromarray(pixels)


def _tints(frame: Channels) -> NDArray[np.floating]:
    """Return each hit's tint, from the normal of whichever side faces the camera."""
    normals = frame.normal[frame.mask] @ frame.camera.pose.rotation.astype(np.float32)
    tints: NDArray[np.floating] = _TINT + _TINT_RANGE * np.where(normals[:, 2:] < 0, -normals, normals)
    return tints


def _widened(lines: NDArray[np.bool_], width: int) -> NDArray[np.bool_]:
    for _ in range(2):  # The first pass widens the lines downwards, and the second across.
        padded = np.pad(lines, (((width - 1) // 2, width // 2), (0, 0)))
        lines = np.any([padded[step : step + len(lines)] for step in range(width)], axis=0).T
    return lines
