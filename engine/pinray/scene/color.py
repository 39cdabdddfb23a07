"""The colour convention: integers are sRGB bytes, floats are linear."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.arguments import Floats, as_array, check_finite, check_shape, read_only
from pinray.errors import InputError


def linear_from_srgb(encoded: ArrayLike) -> Floats:
    """Decode sRGB values in [0, 1]."""
    value = np.asarray(encoded, dtype=np.float64)
    return np.where(value <= 0.04045, value / 12.92, ((np.maximum(value, 0) + 0.055) / 1.055) ** 2.4)


def srgb_from_linear(linear: ArrayLike) -> Floats:
    """Encode linear values, clipped to [0, 1]."""
    value = np.clip(np.asarray(linear, dtype=np.float64), 0, 1)
    return np.where(value <= 0.0031308, value * 12.92, 1.055 * value ** (1 / 2.4) - 0.055)


_LINEAR_FROM_BYTE = linear_from_srgb(np.arange(256) / 255).astype(np.float32)


def checked_colors(name: str, value: ArrayLike, *leading: tuple[int | None, ...], bounded: bool = True) -> NDArray[Any]:
    """Return a read-only copy of RGB or RGBA colours: uint8 if they were integers, and otherwise float32.

    With `bounded`, floats may not exceed 1, which is right for a reflectance but not for light.
    """
    colors = as_array(name, value)
    check_shape(name, colors, *((*shape, channels) for shape in leading for channels in (3, 4)))
    if colors.dtype.kind == "f":
        check_finite(name, colors)
        if colors.min(initial=0) < 0:
            raise InputError(f"{name} must not be negative, but holds {colors.min():g}")
        if bounded and colors.max(initial=0) > 1.001:
            raise InputError(
                f"{name} holds floats up to {colors.max():g}: floats are linear in 0..1, sRGB bytes are uint8"
            )
        return read_only(colors.astype(np.float32, order="C"))
    if colors.dtype != np.uint8:
        if colors.min(initial=0) < 0 or colors.max(initial=0) > 255:
            raise InputError(f"{name} holds integers, which are sRGB bytes and must lie in 0..255")
        if colors.max(initial=0) == 1:
            raise InputError(f"{name} holds only the integers 0 and 1: write 1.0 for linear colour or 255 for sRGB")
    return read_only(colors.astype(np.uint8, order="C"))


def linear_rgba(colors: NDArray[Any]) -> NDArray[np.float32]:
    """Convert the result of `checked_colors` to linear RGBA."""
    rgba = np.ones((*colors.shape[:-1], 4), np.float32)
    if colors.dtype == np.uint8:
        rgba[..., :3] = _LINEAR_FROM_BYTE[colors[..., :3]]
        if colors.shape[-1] == 4:
            rgba[..., 3] = colors[..., 3] / np.float32(255)
    else:
        rgba[..., : colors.shape[-1]] = colors
    return rgba


def srgb_bytes(colors: NDArray[Any]) -> NDArray[np.uint8]:
    """Convert the result of `checked_colors` to sRGB bytes, with its alpha if it has one."""
    if colors.dtype == np.uint8:
        return colors
    encoded = srgb_from_linear(colors)
    encoded[..., 3:] = np.minimum(colors[..., 3:], 1)  # Alpha is stored as it is.
    return np.rint(255 * encoded).astype(np.uint8)


def over_black(color: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Composite sRGB bytes with straight alpha, (..., 4), over black, in linear light."""
    rgb = np.stack([color[..., band] for band in range(3)], axis=-1)
    seen_through = np.flatnonzero(color[..., 3] < 255)
    pixels = color.reshape(-1, 4).take(seen_through, axis=0)
    rgb.reshape(-1, 3)[seen_through] = _dimmed_bytes().take(pixels[:, 3:].astype(np.uint16) << 8 | pixels[:, :3])
    return rgb


@cache
def _dimmed_bytes() -> NDArray[np.uint8]:
    """A table of each sRGB byte at each alpha, with a row for each alpha."""
    return np.rint(255 * srgb_from_linear(np.outer(np.arange(256) / 255, _LINEAR_FROM_BYTE))).astype(np.uint8)


def linear_color(name: str, value: ArrayLike, bounded: bool = True) -> tuple[float, ...]:
    """Check one colour from a user, and return it as linear RGBA."""
    return tuple(linear_rgba(checked_colors(name, value, (), bounded=bounded)).tolist())
