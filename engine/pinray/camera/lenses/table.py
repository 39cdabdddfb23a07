"""A lookup table of vectors that can be hashed, interpolated and inverted."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.arguments import Floats, read_only
from pinray.camera.checks import Size

_GLIMPSED = 251
_SEEDS = 16  # A search for a value starts from a grid with this many entries along each axis.
_NEIGHBOURS = np.mgrid[-1:2, -1:2].reshape(2, -1)
_CELLS = np.mgrid[-1.5:2, -1.5:2].reshape(2, -1).T
_ATTEMPTS = 3
_NEWTON_STEPS = 20
_FOUND_PIXELS = 1e-7
_ROUNDED_PIXELS = 1e-3  # A hit that was rendered from the table's rim may lie this far outside it.
_NUDGE = 1e-4


class Table:
    """A read-only array that compares and hashes by its numbers."""

    def __init__(self, values: ArrayLike, copy: bool = True) -> None:
        # Zero and NaN each get one bit pattern, so that equal tables have equal bytes.
        array = np.array(values, dtype=np.float64, order="C", copy=copy)
        array += 0.0
        array[~np.isfinite(array)] = np.nan
        self.values = read_only(array)

    @cached_property
    def _glimpse(self) -> tuple[tuple[int, ...], bytes]:
        """A few of the numbers. Hashing all of a table that is used once would take as long as tracing its rays."""
        return self.values.shape, self.values.ravel()[:: self.values.size // _GLIMPSED | 1].tobytes()

    def __hash__(self) -> int:
        return hash(self._glimpse)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Table) or self._glimpse != other._glimpse:
            return False
        return self is other or np.array_equal(self.values.view(np.int64), other.values.view(np.int64))

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self.values,)

    def __repr__(self) -> str:
        return f"<Table {self.values.shape}>"

    @property
    def size(self) -> Size:
        return self.values.shape[1], self.values.shape[0]

    def at(self, uv: Floats) -> Floats:
        """Look up positions (N, 2): bilinear between pixel centres, extrapolated to the edge, and NaN beyond it."""
        inside = np.all((uv >= -_FOUND_PIXELS) & (uv <= np.add(self.size, _FOUND_PIXELS)), axis=1, keepdims=True)
        return np.where(inside, bilinear(self.values, np.where(inside, uv, 0.5)), np.nan)

    def locate(self, targets: Floats, *, directions: bool = False, origins: "Table | None" = None) -> Floats:
        """Invert `at`: return a position for each target value, or NaN. With `directions`, lengths are ignored.

        With `origins` too, the targets are points, and each must lie on the ray that the two tables give.
        """
        found = np.full((len(targets), 2), np.nan)
        rows = np.flatnonzero(np.isfinite(targets).all(1))
        seeds, spacing = self._seeds
        if not len(seeds):
            return found
        closeness = self._closeness(targets[rows], origins)
        # The closest seed may lie across a seam, such as a lidar's, so a search that fails starts again elsewhere.
        for attempt in range(_ATTEMPTS):
            starts = seeds[np.argmax(closeness, axis=1)]
            centers, is_near = self._nearest_centers(starts, targets[rows], origins)
            tried = is_near | (attempt == 0)
            found[rows[tried]] = self._solved(centers[tried], targets[rows[tried]], directions, origins)
            lost = np.isnan(found[rows, 0])
            if not lost.any():
                break
            rows, closeness, (across, down) = rows[lost], closeness[lost], starts[lost].T[..., None]
            closeness[(np.abs(seeds[:, 0] - across) <= spacing) & (np.abs(seeds[:, 1] - down) <= spacing)] = -np.inf
        return found

    def _solved(self, starts: Floats, targets: Floats, directions: bool, origins: "Table | None") -> Floats:
        """A jittered table has creases at which the iteration can stall, so a near miss starts again from each cell."""
        found, missed_by = self._newton(starts, targets, directions, origins)
        again = np.flatnonzero(np.isnan(found[:, 0]) & (missed_by < 1.5))
        if len(again):
            starts = np.clip(starts[again, None] + _CELLS, 0, self.size).reshape(-1, 2)
            tries, _ = self._newton(starts, targets[again].repeat(len(_CELLS), axis=0), directions, origins)
            tries = tries.reshape(len(again), -1, 2)
            found[again] = tries[np.arange(len(again)), np.argmax(np.isfinite(tries[..., 0]), axis=1)]
        return found

    def _newton(self, uv: Floats, targets: Floats, directions: bool, origins: "Table | None") -> tuple[Floats, Floats]:
        """Iterate from `uv`. Return the solutions, or NaN, and the smallest error in pixels that each reached."""

        def miss(uv: Floats) -> Floats:
            values = bilinear(self.values, uv)
            wanted = _normalized(targets[rows] - bilinear(origins.values, uv)) if origins else targets[rows]
            return (_normalized(values) if directions else values) - wanted

        found, nearest, rows = np.full_like(uv, np.nan), np.full(len(uv), np.inf), np.arange(len(uv))
        for _ in range(_NEWTON_STEPS):
            error = miss(uv)
            slopes = []
            # A difference is taken towards the middle of its cell, since the slope across a crease is neither side's.
            signs = np.where(uv % 1 < 0.5, -1.0, 1.0)
            for axis, nudge in enumerate(np.eye(2)[:, None] * signs * _NUDGE):
                slope = miss(uv + nudge) - error
                if np.isnan(slope).any():  # Beside a hole, the opposite difference is used.
                    slope = np.where(np.isnan(slope), error - miss(uv - nudge), slope)
                slopes.append(np.nan_to_num(slope) * signs[:, axis, None] / _NUDGE)
            step = np.nan_to_num(_least_squares(slopes[0], slopes[1], error))
            pixels = np.linalg.norm(error, axis=1) / np.linalg.norm(slopes, axis=2).max(0)
            is_close = (pixels < nearest[rows]) & (pixels <= _ROUNDED_PIXELS)
            found[rows[is_close]], nearest[rows] = uv[is_close], np.fmin(nearest[rows], pixels)
            done = (pixels <= _FOUND_PIXELS) | ~error.any(1)
            found[rows[done]] = (uv - step)[done]
            moved = np.clip(uv - np.clip(step, -2, 2), 0, self.size)
            going = ~done & (np.abs(moved - uv).max(1) > 1e-3 * np.minimum(pixels, 1))
            rows, uv = rows[going], moved[going]
            if not len(rows):
                break
        return found, nearest

    @cached_property
    def _seeds(self) -> tuple[NDArray[np.int32], int]:
        """The columns and rows of a coarse grid of entries that are not NaN, denser on their rim, and its spacing."""
        known = np.pad(np.isfinite(self.values).all(2), 1)
        is_inner = known[:-2, 1:-1] & known[2:, 1:-1] & known[1:-1, :-2] & known[1:-1, 2:]
        spacing, seeds = -(-max(self.size) // _SEEDS), []
        for part in is_inner, ~is_inner:
            rows, columns = np.nonzero(known[1:-1, 1:-1] & part)
            cells = rows // spacing * _SEEDS + columns // spacing
            first, last = (np.unique(each, return_index=True)[1] for each in (cells, cells[::-1]))
            chosen = first if part is is_inner else np.union1d(first, len(rows) - 1 - last)
            seeds.append(np.column_stack([columns[chosen], rows[chosen]]))
        return np.concatenate(seeds).astype(np.int32), spacing

    def _closeness(self, targets: Floats, origins: "Table | None") -> NDArray[np.floating[Any]]:
        """Return a score for each target and seed, (N, S), which is the higher the nearer the seed's value is."""
        columns, rows = self._seeds[0].T
        seeds = self.values[rows, columns]
        if origins:
            directions = _normalized(targets[:, None] - origins.values[rows, columns])
            return np.asarray(np.nan_to_num(np.vecdot(directions, seeds)))
        middle = seeds.mean(0)  # Centring the values makes float32 precise enough, which halves the time.
        seeds, offsets = (seeds - middle).astype(np.float32), (targets - middle).astype(np.float32)
        closeness = offsets @ seeds.T
        closeness -= (seeds * seeds).sum(1) / 2
        return np.asarray(closeness)

    def _nearest_centers(
        self, starts: NDArray[np.int32], targets: Floats, origins: "Table | None"
    ) -> tuple[Floats, NDArray[np.bool_]]:
        """Search from coarse to fine for the pixel whose value is nearest each target. Say too if it is near."""
        (columns, rows), spacing, each = starts.T, self._seeds[1], np.arange(len(targets))
        while True:
            spacing = -(-spacing // 2)
            rows = np.clip(rows[:, None] + spacing * _NEIGHBOURS[0], 0, self.size[1] - 1)
            columns = np.clip(columns[:, None] + spacing * _NEIGHBOURS[1], 0, self.size[0] - 1)
            wanted = (
                _normalized(targets[:, None] - _pixels(origins.values, rows, columns)) if origins else targets[:, None]
            )
            offsets = _pixels(self.values, rows, columns) - wanted
            squares = np.einsum("ijk,ijk->ij", offsets, offsets)
            nearest = np.argmin(np.nan_to_num(squares, nan=np.inf), axis=1)
            rows, columns = rows[each, nearest], columns[each, nearest]
            if spacing == 1:
                is_near = 2 * squares[each, nearest] <= np.fmax.reduce(squares, axis=1)
                return np.stack([columns, rows], axis=-1) + 0.5, is_near


def bilinear(image: NDArray[Any], uv: Floats) -> Floats:
    """Sample an (H, W, C) image at finite positions (N, 2), extrapolating past the outer pixel centres."""
    left, right, across = _taps(uv[:, 0], image.shape[1])
    top, bottom, down = _taps(uv[:, 1], image.shape[0])
    upper, lower = (
        _pixels(image, row, left) * (1 - across) + _pixels(image, row, right) * across for row in (top, bottom)
    )
    return np.asarray(upper * (1 - down) + lower * down)


def _normalized(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def _pixels(image: NDArray[Any], rows: NDArray[np.intp], columns: NDArray[np.intp]) -> NDArray[Any]:
    """Return `image[rows, columns]`, several times as fast if the image is contiguous."""
    return np.asarray(image.reshape(-1, image.shape[2]).take(rows * image.shape[1] + columns, axis=0))


def _taps(position: Floats, count: int) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
    first = np.clip(np.floor(position - 0.5), 0, max(count - 2, 0)).astype(np.intp)
    weight = position - 0.5 - first
    # On a pixel's centre both taps read that pixel, so that a NaN beside it does not spread.
    first += (np.abs(weight - 1) < 1e-9) & (count > 1)
    weight = position - 0.5 - first
    alone = (np.abs(weight) < 1e-9) | (count == 1)
    return first, first + ~alone, np.where(alone, 0.0, weight)[:, None]


def _least_squares(first: Floats, second: Floats, target: Floats) -> Floats:
    """For each row, return the weights of `first` and `second` whose sum comes nearest to `target`."""
    pairs = (first, first), (first, second), (second, second), (first, target), (second, target)
    ff, fs, ss, ft, st = (np.einsum("ij,ij->i", *pair) for pair in pairs)
    damping = 1e-14 * (ff + ss)  # A table of one row or column has only one slope.
    ff, ss = ff + damping, ss + damping
    return np.asarray(np.stack([ss * ft - fs * st, ff * st - fs * ft], axis=-1) / (ff * ss - fs * fs)[:, None])
