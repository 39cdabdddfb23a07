"""Ray-bounds pyramids, which say which pixels' rays may hit a primitive (shaders/sampling/ray_bounds.glsl).

Over a part of its field, any lens is close to a pinhole: pixel = A · position + offset, where the position is on the
pinhole's image plane and the offset changes slowly. A pyramid keeps A, and a min-max mip pyramid of the offset over
that plane's cells. The bound holds for any samples at all. How well A fits decides only how tight it is.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats, Floats32

WIDEST_COSINE = 0.45  # A pyramid reaches 63° from its axis, which is enough for a cube face.
_SAMPLES_ACROSS_CELL = 4
_MOST_LEVELS = 9
_FIT_SAMPLES = 2048
_LOOSE_FIT = 0.05
_MOST_SPLITS = 2
_SMALLEST_SPLIT = 8192
_SMALLEST_EXTENT = 1e-5
_EMPTY_CELL = 1e30


@dataclass(frozen=True)
class RayBoundsPyramid:
    cell_from_direction: Floats  # homogeneous, 3×3
    pixel_from_cell: Floats  # 2×2
    levels: int
    cells_per_radian: Floats  # This is the greatest anywhere on the image plane, along each axis.
    offsets: Floats32  # (least x, least y, greatest x, greatest y) of each cell, coarsest level first


def pyramids_of(directions: Floats32, pixels: Floats32, splits: int = 0) -> Iterator[RayBoundsPyramid]:
    """Pyramids that together hold these unit directions, (3, N), of these pixels, (2, N)."""
    if not directions.size:
        return
    frame = _frame_around(directions)
    local = np.einsum("ij,jn->in", frame.astype(np.float32), directions)
    if local[2].min() < WIDEST_COSINE:
        yield from _pyramids_of_parts(directions, pixels, cube_faces(directions), splits, narrow=True)
    else:
        yield from _narrow_pyramids(directions, pixels, frame, local, splits)


def cube_faces(directions: Floats32) -> NDArray[np.int8]:
    """Which face, 0 to 5, each direction passes through: twice the axis, plus one if it points down that axis."""
    x, y, z = np.abs(directions)
    axis = np.where(z >= np.maximum(x, y), np.int8(2), (y > x).astype(np.int8))
    faces: NDArray[np.int8] = 2 * axis + (np.choose(axis, directions) < 0).astype(np.int8)
    return faces


def _pyramids_of_parts(
    directions: Floats32, pixels: Floats32, part: NDArray[np.int8], splits: int, narrow: bool = False
) -> Iterator[RayBoundsPyramid]:
    for label in range(int(part.max()) + 1):
        members = np.flatnonzero(part == label)
        some, their_pixels = directions.take(members, axis=1), pixels.take(members, axis=1)
        if narrow and len(members):
            frame = frame_along(np.eye(3)[label // 2] * (-1 if label % 2 else 1))
            yield from _narrow_pyramids(
                some, their_pixels, frame, np.einsum("ij,jn->in", frame.astype("f4"), some), splits
            )
        else:
            yield from pyramids_of(some, their_pixels, splits)


def _narrow_pyramids(
    directions: Floats32, pixels: Floats32, frame: Floats, local: Floats32, splits: int
) -> Iterator[RayBoundsPyramid]:
    positions = local[:2] / local[2]
    low, high = positions.min(axis=1).astype(np.float64), positions.max(axis=1).astype(np.float64)
    count = positions.shape[1]
    levels = int(np.clip(np.ceil(np.log2(np.sqrt(count) / _SAMPLES_ACROSS_CELL)), 0, _MOST_LEVELS))
    scale = 2**levels / np.maximum(high - low, _SMALLEST_EXTENT)
    cells = (positions - low.astype(np.float32)[:, None]) * scale.astype(np.float32)[:, None]

    pixel_from_cell, misfit = _fit(cells, pixels)
    if misfit > _LOOSE_FIT and count > _SMALLEST_SPLIT and splits < _MOST_SPLITS:
        right, below = (cells > 2**levels / 2).astype(np.int8)
        yield from _pyramids_of_parts(directions, pixels, right + 2 * below, splits + 1)
        return

    offsets = pixels - np.einsum("ij,jn->in", pixel_from_cell.astype(np.float32), cells)
    cell_from_local = np.array([[scale[0], 0, -low[0] * scale[0]], [0, scale[1], -low[1] * scale[1]], [0, 0, 1]])
    stretch = 1 / float(local[2].min()) ** 2
    yield RayBoundsPyramid(
        cell_from_local @ frame, pixel_from_cell, levels, scale * stretch, _offset_bounds(cells, offsets, levels)
    )


def _frame_around(directions: Floats32) -> Floats:
    mean = _some(directions).sum(axis=1)
    length = np.linalg.norm(mean)
    return frame_along(mean / length if length > 0 else np.array([0.0, 0.0, -1.0]))


def frame_along(axis: Floats) -> Floats:
    """An orthonormal frame whose rows are x, y and `axis`, with x as near the camera's own as it can be."""
    down = np.cross(axis, (1.0, 0.0, 0.0) if abs(axis[0]) < 0.9 else (0.0, 0.0, 1.0))
    down /= np.linalg.norm(down)
    return np.array([np.cross(down, axis), down, axis])


def _some(values: Floats32) -> Floats:
    """Subsample the columns in golden-ratio steps, which never fall in line with an image's rows."""
    count = values.shape[1]
    if count > _FIT_SAMPLES:
        values = values[:, (np.arange(_FIT_SAMPLES) * 0.6180339887 % 1 * count).astype(int)]
    return values.astype(np.float64)


def _fit(cells: Floats32, pixels: Floats32) -> tuple[Floats, float]:
    """Fit a linear map from cells to pixels by least squares. Also return its residual, over the pixels' spread."""
    source, goal = (some - some.mean(axis=1, keepdims=True) for some in (_some(cells), _some(pixels)))
    # Ridge regression keeps the map small along an axis on which the samples hardly spread.
    linear = np.linalg.solve(source @ source.T + 1e-3 * source.shape[1] * np.eye(2), source @ goal.T).T
    return linear, float(np.linalg.norm(goal - linear @ source) / max(float(np.linalg.norm(goal)), 1.0))


def _offset_bounds(cells: Floats32, offsets: Floats32, levels: int) -> Floats32:
    side = 2**levels
    column, row = np.minimum(cells.astype(np.int32), side - 1)
    index = (row * side + column).astype(np.intp)
    # The greatest offsets are negated, so that one minimum reduces all four bounds.
    least = np.full((4, side * side), _EMPTY_CELL, np.float32)
    for plane, values in zip(least, (*offsets, *-offsets), strict=True):
        np.minimum.at(plane, index, values)
    stack = [least.reshape(4, side, side)]
    for _ in range(levels):
        rows = np.minimum(stack[-1][:, ::2], stack[-1][:, 1::2])
        stack.append(np.minimum(rows[..., ::2], rows[..., 1::2]))
    pyramid: Floats32 = np.concatenate([level.reshape(4, -1).T for level in reversed(stack)])
    return pyramid * np.array([1, 1, -1, -1], np.float32)
