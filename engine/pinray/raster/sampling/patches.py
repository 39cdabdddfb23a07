"""Pinhole images that stand in for a lens, patch by patch, when superpixels take their extra samples.

An extra sample need not lie at an exact place in its pixel, so it may snap to the nearest sample of a pinhole image
that is at least as fine as the lens. The hardware can rasterize that image as usual, with no ray tests.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from pinray.arguments import Floats, Floats32
from pinray.raster.gl.targets import Box
from pinray.raster.sampling.ray_bounds import WIDEST_COSINE, frame_along

_MOST_STRIDE = 4
_MOST_ANISOTROPY = 4
# A patch is split when it would draw this many pixels more than twice its share of the image.
_WASTED_PIXELS = 128 * 128


@dataclass(frozen=True)
class Patch:
    window: Box  # This is the part of the lens's image that the patch covers.
    pixel_from_direction: Floats  # homogeneous, 3×3
    size: tuple[int, int]


class LensSurvey:
    """A coarse grid of an image's directions, (3, H, W), which is enough to see how the lens stretches it."""

    def __init__(self, directions: Floats32, parallel: bool) -> None:
        self._parallel = parallel
        height, width = directions.shape[1:]
        self._whole = 0, 0, width, height
        self._stride = int(np.clip(max(width, height) // 128, 1, _MOST_STRIDE))
        self._rows, self._columns = (np.unique([*range(0, n, self._stride), n - 1]) for n in (height, width))
        self._directions = directions[:, self._rows][:, :, self._columns].astype(np.float64)
        self._directions[:, ~self._directions.any(axis=0)] = np.nan
        self._patches: dict[int, list[Patch]] = {}

    def patches(self, longest_side: int) -> list[Patch]:
        """Patches that cover the image, except for slivers along any cut in it."""
        if longest_side not in self._patches:
            self._patches[longest_side] = list(self._cover(self._whole, longest_side))
        return self._patches[longest_side]

    def _cover(self, window: Box, longest_side: int) -> Iterator[Patch]:
        left, top, right, bottom = window
        rows, columns = _around(self._rows, top, bottom), _around(self._columns, left, right)
        directions = self._directions[:, rows, columns]
        if np.isnan(directions[0]).all():
            return
        patch = self._fit(window, directions, self._rows[rows], self._columns[columns])
        width, height = right - left, bottom - top
        can_split = max(width, height) > 2 * self._stride
        if patch and not can_split:
            yield _shrunk(patch, longest_side)
        elif patch and max(patch.size) <= longest_side and np.prod(patch.size) < 2 * width * height + _WASTED_PIXELS:
            yield patch
        elif can_split:
            across = [left, left + width // 2, right] if 2 * width > height else [left, right]
            down = [top, top + height // 2, bottom] if 2 * height > width else [top, bottom]
            for (u0, u1), (v0, v1) in product(pairwise(across), pairwise(down)):
                yield from self._cover((u0, v0, u1, v1), longest_side)

    def _fit(self, window: Box, directions: Floats, rows: Floats, columns: Floats) -> Patch | None:
        axis = np.array([0.0, 0.0, -1.0]) if self._parallel else np.nansum(directions, axis=(1, 2))
        frame = frame_along(axis / np.linalg.norm(axis) if axis.any() else np.array([0.0, 0.0, -1.0]))
        local = np.einsum("ij,jrc->irc", frame, directions)
        if np.nanmin(local[2]) < WIDEST_COSINE:
            return None
        plane = local[:2] / local[2]

        across = (np.diff(plane, axis=2) / np.diff(columns))[:, :-1]
        down = (np.diff(plane, axis=1) / np.diff(rows)[:, None])[:, :, :-1]
        jacobians = np.stack([across, down], axis=-1).reshape(2, -1, 2).swapaxes(0, 1)
        jacobians = jacobians[np.isfinite(jacobians.sum(axis=(1, 2)))]
        if not len(jacobians) or np.linalg.cond(jacobians.mean(axis=0)) > 1e6:
            return None

        # The patch undoes the lens's mean stretch, and is magnified until no pixel of the lens is smaller than its own.
        linear = np.linalg.inv(jacobians.mean(axis=0))
        narrow, wide = _singular_values(linear @ jacobians)
        finest = max(float(np.maximum(narrow, wide / _MOST_ANISOTROPY).min()), 1e-3)
        linear /= finest
        pixels = linear @ plane.reshape(2, -1)
        # Beside a pixel with no ray, the last surveyed ray may be a whole stride inside the edge.
        margin = wide.max() / finest * (1 + self._stride * bool(np.isnan(pixels).any()))
        low, high = np.nanmin(pixels, axis=1) - margin, np.nanmax(pixels, axis=1) + margin
        width, height = np.ceil(high - low).astype(int).tolist()
        return Patch(window, np.vstack([np.column_stack([linear, -low]), (0, 0, 1)]) @ frame, (width, height))


def _around(lines: Floats, start: int, stop: int) -> slice:
    """The surveyed rows or columns that enclose these pixels: at least two, if there are two."""
    first, last = int(np.searchsorted(lines, start, "right")) - 1, int(np.searchsorted(lines, stop - 1))
    return slice(max(min(first, len(lines) - 2), 0), max(last, first + 1) + 1)


def _singular_values(matrices: Floats) -> tuple[Floats, Floats]:
    (a, b), (c, d) = np.moveaxis(matrices, 0, -1)
    turning, mirroring = np.hypot(a + d, c - b) / 2, np.hypot(a - d, c + b) / 2
    return np.abs(turning - mirroring), turning + mirroring


def _shrunk(patch: Patch, longest_side: int) -> Patch:
    scale = min(longest_side / max(patch.size), 1.0)
    width, height = (max(round(side * scale), 1) for side in patch.size)
    return Patch(patch.window, np.diag([scale, scale, 1]) @ patch.pixel_from_direction, (width, height))
