"""Converts colours, normals and texture coordinates from the conventions of mesh files to pinray's."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.scene.color import srgb_from_linear
from pinray.scene.material import CLAY

Bytes = NDArray[np.uint8]

UNPAINTED = np.append(np.rint(srgb_from_linear(CLAY.base_color[:3]) * 255), 255).astype(np.uint8)


def display_colors(values: NDArray[Any]) -> Bytes:
    """Convert RGB or RGBA display values to sRGB bytes.

    Files seldom state their range, so the largest value decides it.
    """
    if values.dtype == np.uint8:
        return values
    return np.hstack([_bytes(part) for part in (values[:, :3], values[:, 3:])])


def _bytes(values: NDArray[Any]) -> Bytes:
    """Scale values to bytes. NaN, which stands for "not given", becomes 255."""
    largest = values[np.isfinite(values)].max(initial=0)
    full = 1 if largest < 2 else 255 if largest < 512 else 65535
    levels: NDArray[Any] = np.nan_to_num(values / full, nan=1).clip(0, 1) * 255
    return levels.round().astype(np.uint8)


def one_kind_of_color(vertex_colors: Bytes | None, face_colors: Bytes | None) -> dict[str, Bytes | None]:
    """Choose between vertex and face colours, and return that argument of `Mesh`.

    Where a file has both kinds, one is a copy or a filler, and their product would be too dark.
    """
    if vertex_colors is None or (face_colors is not None and _information(face_colors) > _information(vertex_colors)):
        return {"face_colors": face_colors}
    return {"vertex_colors": vertex_colors}


def _information(colors: Bytes) -> int:
    """Rank colours: 2 if they vary, 0 if they are plain white, and 1 for any other single colour."""
    return 2 if (colors != colors[0]).any() else int((colors[0, :3] != 255).any())


def usable(values: NDArray[Any]) -> NDArray[np.float32]:
    """Zero the rows with NaN or infinity, which exporters write for degenerate faces. Zero means "not given"."""
    with np.errstate(over="ignore", invalid="ignore"):
        result = values.astype(np.float32)
    if not np.isfinite(result).all():
        result[~np.isfinite(result).all(axis=-1)] = 0
    return result


def from_top_left(texcoords: NDArray[Any]) -> NDArray[np.float32]:
    flipped = usable(texcoords)
    flipped[..., 1] = 1 - flipped[..., 1]
    return flipped
