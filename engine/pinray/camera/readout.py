"""Read-outs, which give each sample of a moving camera its own instant, as a rolling shutter or a lidar does."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.arguments import Floats, as_array, check_finite, one_of
from pinray.camera.checks import Pair, Size, pixel_grid
from pinray.camera.lenses.lens import Lens, in_chunks
from pinray.camera.lenses.table import Table, bilinear
from pinray.camera.value import Value
from pinray.errors import InputError

Projection = Callable[[NDArray[np.intp], Floats], Floats]
"""It takes the indices of some points and a time for each, and gives their image positions at those times, (N, 2)."""

# A point may be out of the lens's sight for a part of the read-out, so a search that fails starts again elsewhere.
_STARTS = np.array([8, 0, 16, 4, 12, 2, 6, 10, 14, 1, 3, 5, 7, 9, 11, 13, 15]) / 16
_SECANT_STEPS = 30
_SAME_TIME = 1e-8  # A table of rays is inverted no more finely than this.


@dataclass(frozen=True)
class Ramp(Value):
    """A time that grows evenly over the image: it is `start + across * u + down * v`, kept within 0 and 1."""

    start: float
    across: float
    down: float

    def at(self, uv: Floats) -> Floats:
        return np.asarray(np.clip(self.start + self.across * uv[..., 0] + self.down * uv[..., 1], 0, 1))

    def of_samples(self, lens: Lens) -> Floats:
        """Return times that broadcast to the lens's shape. An image's are one row or one column, where that will do."""
        if not lens.is_image:
            return self.at(lens.pixel_centers())
        width, height = lens.size
        return self.at(pixel_grid((width if self.across else 1, height if self.down else 1)))

    def reframed(self, size: Size, scale: Pair, corner: Pair) -> Self:
        start = self.start + self.across * corner[0] + self.down * corner[1]
        return type(self)(start, self.across / scale[0], self.down / scale[1])


@dataclass(frozen=True)
class TimeMap(Value):
    """The times of an image's pixels, between which they are interpolated. One row or column may stand for all."""

    times: Table

    def at(self, uv: Floats) -> Floats:
        image, rows = self.times.values[..., None], np.nan_to_num(uv).clip(0, self.times.size)
        return np.asarray(in_chunks(lambda some: bilinear(image, some), rows, 1)[..., 0].clip(0, 1))

    def of_samples(self, lens: Lens) -> Floats:
        return self.times.values if lens.is_image else self.at(lens.pixel_centers())

    def reframed(self, size: Size, scale: Pair, corner: Pair) -> Self:
        columns, rows = (side if own > 1 else 1 for side, own in zip(size, self.times.size, strict=True))
        return type(self)(Table(self.at(pixel_grid((columns, rows)) / scale + corner)))


@dataclass(frozen=True)
class TimeList(Value):
    """The times of point samples. They say nothing of any other position."""

    times: Table

    def at(self, uv: Floats) -> Floats:
        raise InputError("this camera's read-out lists the times of its point samples, and no other position has one")

    def of_samples(self, lens: Lens) -> Floats:
        return self.times.values

    def reframed(self, size: Size, scale: Pair, corner: Pair) -> Self:
        raise InputError("point samples cannot be resized or cropped")


Readout = Ramp | TimeMap | TimeList


def readout_for(lens: Lens, value: str | ArrayLike) -> Readout:
    """Check the `readout` argument of `Camera.moving`."""
    if isinstance(value, str):
        return _along(lens, axis=("rows", "columns").index(one_of("readout", value, ("rows", "columns"))))
    times = as_array("readout", value).astype(np.float64)
    check_finite("readout", times)
    if not times.ndim:
        raise InputError(
            f'readout must be "rows", "columns" or an array of times, not the one number {times:g}: '
            "the read-out lasts from this camera to the other, so for a shorter one, bring that nearer"
        )
    if times.ndim == 1 and len(lens.shape) == 2 and lens.shape[0] == lens.shape[1] == len(times) > 1:
        raise InputError("readout would fit both rows and columns: give times[:, None] for rows, or times[None, :]")
    lengths = zip(times.shape[::-1], lens.shape[::-1], strict=False)
    if times.ndim > len(lens.shape) or any(own not in (1, wanted) for own, wanted in lengths):
        advice = ": for a time a row, give times[:, None]" if times.shape == lens.shape[:1] else ""
        raise InputError(f"readout has shape {times.shape}, which does not fit samples of shape {lens.shape}{advice}")
    if times.min() < 0 or times.max() > 1:
        raise InputError(
            f"readout must hold times from 0, at this camera, to 1, at the other, not from {times.min():g} to "
            f"{times.max():g}"
        )
    return TimeMap(Table(np.atleast_2d(times))) if lens.is_image else TimeList(Table(times))


def sighted(readout: Readout, project: Projection, count: int) -> tuple[Floats, Floats]:
    """Find where each of so many points is seen, (N, 2), and when, (N,), or NaN if it never is.

    A point is seen at the instant at which it projects to a position that is being read out. The secant method finds
    that instant, with bisection where it strays. A result is kept only once it has been seen to be one.
    """
    positions, instants = np.full((count, 2), np.nan), np.full(count, np.nan)
    for start in _STARTS:
        rows = np.flatnonzero(np.isnan(instants))
        # For each point: the last time that was tried, its lag, and two times between which the lag changes sign.
        times, known = np.full(len(rows), start), np.tile([[np.nan], [np.nan], [0.0], [1.0]], len(rows))
        for _ in range(_SECANT_STEPS):
            if not len(rows):
                break
            uv = project(rows, times)
            lags = np.where(np.isnan(uv[:, 0]), np.nan, readout.at(uv) - times)
            found = np.abs(lags) <= _SAME_TIME
            positions[rows[found]], instants[rows[found]] = uv[found], times[found]
            earliest, latest = np.where(lags > 0, times, known[2]), np.where(lags < 0, times, known[3])
            with np.errstate(all="ignore"):
                slopes = (lags - known[1]) / (times - known[0])
                following = (times - lags / np.where(np.isfinite(slopes) & (slopes != 0), slopes, -1)).clip(0, 1)
            following = np.where((following >= earliest) & (following <= latest), following, (earliest + latest) / 2)
            going = ~found & ~np.isnan(lags) & (following != times)
            rows, times, known = rows[going], following[going], np.array([times, lags, earliest, latest])[:, going]
    return positions, instants


def _along(lens: Lens, axis: int) -> Readout:
    """Return the read-out that takes the rows in turn, or for axis 1 the columns."""
    width, height = lens.size
    if lens.has_image_plane:
        return Ramp(0.0, 1 / width, 0.0) if axis else Ramp(0.0, 0.0, 1 / height)
    if len(lens.shape) != 2:
        raise InputError(f"a list of rays of shape {lens.shape} has no rows or columns: give each ray's time instead")
    times = (np.arange(lens.shape[axis]) + 0.5) / lens.shape[axis]
    return TimeList(Table(np.expand_dims(times, 1 - axis)))
