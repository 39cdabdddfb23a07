"""Checks for the arguments that only cameras take."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import Floats, as_array, finite_array, first_fault, number
from pinray.errors import InputError, PinrayWarning
from pinray.limits import MAX_SAMPLES, check_limit

Size = tuple[int, int]
Pair = tuple[float, float]

# Adding this to OpenCV's K, which has pixel centres at integers, puts them at halves.
HALF_PIXEL = np.array([[0, 0, 0.5], [0, 0, 0.5], [0, 0, 0]])
# A K in shares of the image has a principal point within one unit of the corner, or 1.5 with that half pixel.
_NORMALISED_CENTER, _NORMALISED_FOCAL = 1.5, 32


def image_size(value: ArrayLike, name: str = "size") -> Size:
    width, height = finite_array(name, value, (2,)).tolist()
    if min(width, height) < 1 or width % 1 or height % 1:
        raise InputError(f"{name} must be a (width, height) of whole pixels, at least 1, not ({width:g}, {height:g})")
    check_limit("pixels", int(width) * int(height), MAX_SAMPLES)
    return int(width), int(height)


def check_intrinsics(K: Floats) -> None:
    """Require that each of these matrices, (..., 3, 3), has the form of a K."""
    if (is_off := np.abs(K[..., [1, 2, 2, 2], [0, 0, 1, 2]] - (0, 0, 0, 1)) > 1e-9).any():
        label, _ = first_fault("K", is_off.any(axis=-1))
        raise InputError(f"{label} must have the form [[fx, skew, cx], [0, fy, cy], [0, 0, 1]]: is it transposed?")
    if not (focal_lengths := K[..., [0, 1], [0, 1]]).all():
        label, place = first_fault("K", ~focal_lengths.all(axis=-1))
        fx, fy = focal_lengths[place]
        raise InputError(f"{label} must have focal lengths that are not zero, but they are {fx:g} and {fy:g}")


def looks_normalised(focal: Pair, center: Pair, size: Size) -> bool:
    """Guess whether intrinsics are in shares of the image, not in pixels.

    A wide lens has a short focal length too, but not with its axis in the corner. A tiny image has both, but then its
    focal length is not short for its size.
    """
    is_short = max(map(abs, focal)) < min(max(size) / 4, _NORMALISED_FOCAL)
    return is_short and max(map(abs, center)) <= _NORMALISED_CENTER


def on_normalised(focal: Pair, center: Pair, size: Size) -> str | None:
    """Return the text of a warning for intrinsics that look normalised, or None."""
    if not looks_normalised(focal, center, size):
        return None
    width, height = size
    return (
        f"K looks normalised: it has a focal length of {focal[0]:.3g} pixels, and its principal point in the corner of "
        f"{width}×{height}. K is in pixels: if it is in shares of the image, multiply its first row by {width} and its "
        f"second by {height}"
    )


def warn_if_normalised(K: Floats, size: Size) -> None:
    """Warn the caller of a constructor if a K, or the likeliest of several (N, 3, 3), looks normalised."""
    rows = K.reshape(-1, 9)[:, [0, 4, 2, 5]]
    if len(rows):
        fx, fy, cx, cy = rows[np.abs(rows).max(axis=1).argmin()].tolist()
        if doubt := on_normalised((fx, fy), (cx, cy), size):
            warnings.warn(doubt, PinrayWarning, stacklevel=3)


def pixel_grid(size: Size) -> Floats:
    """Return every pixel's centre, (H, W, 2)."""
    width, height = size
    centers = np.empty((height, width, 2))
    centers[..., 0] = np.arange(width) + 0.5
    centers[..., 1] = np.arange(height)[:, None] + 0.5
    return centers


def pair(name: str, value: ArrayLike) -> Pair:
    first, second = finite_array(name, value, (2,)).tolist()
    return first, second


def positive_pair(name: str, value: ArrayLike) -> Pair:
    """Return two positive numbers. A single number stands for both."""
    first, second = np.broadcast_to(finite_array(name, value, (), (2,)), 2).tolist()
    if min(first, second) <= 0:
        raise InputError(f"{name} must be positive, not {min(first, second):g}")
    return first, second


def vectors(name: str, value: ArrayLike, length: int) -> Floats:
    """Return a float64 array of shape (..., length), which may hold NaN."""
    array = as_array(name, value)
    if array.shape[-1:] != (length,):
        raise InputError(f"{name} must have shape (..., {length}), not {array.shape}")
    return array.astype(np.float64, copy=False)


def positive_or_infinite(name: str, value: float) -> float:
    array = as_array(name, value)
    if array.ndim or not array > 0:
        raise InputError(f"{name} must be a positive number or infinity, not {value!r}")
    return float(array)


def half_angle_tangent(name: str, degrees: float) -> float:
    """Return tan(fov / 2) for a planar field of view."""
    degrees = number(name, degrees)
    if not 1e-100 < degrees < 180:
        raise InputError(f"{name} must be more than 0 and less than 180 degrees, not {degrees:g}")
    return 1.0 if degrees == 90 else math.tan(math.radians(degrees) / 2)


def clip_range(near: float | None, far: float | None, parallel: bool = False) -> tuple[float | None, float | None]:
    """Check `near` and `far`, and return None for one that clips nothing. A parallel camera's may be negative."""
    near = 0.0 if near is None else number("near", near, at_least=-math.inf if parallel else 0)
    far = math.inf if far is None else positive_or_infinite("far", far)
    if near >= far:
        raise InputError(f"near must be less than far, but near is {near:g} and far is {far:g}")
    return near or None, None if far == math.inf else far


def exactly_one(**arguments: object) -> None:
    if sum(value is not None for value in arguments.values()) != 1:
        raise InputError(f"give exactly one of {' and '.join(arguments)}")
