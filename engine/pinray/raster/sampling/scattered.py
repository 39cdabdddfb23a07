"""Samples with no pattern, rearranged into an image in which neighbours have neighbouring rays."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats32
from pinray.raster.sampling.ray_bounds import cube_faces

Indices = NDArray[np.int64]

BLOCK = 64
_LEAF_SIZE = BLOCK * BLOCK
_MOST_GRID_STEPS = 12


def arranged(samples: Floats32, parallel: bool) -> tuple[Floats32, Indices]:
    """An image of the distinct samples, (N, 4), and the index of each sample in that image once it is flattened.

    Each block of the image holds one leaf of a tree that splits at medians, so the number of leaves follows the number
    of samples however they crowd together.
    """
    distinct, inverse = _merged(samples)
    coordinates = distinct[:, :3].T
    faces = np.full(len(distinct), 4) if parallel else cube_faces(coordinates)
    leaves = []
    for face in np.unique(faces):
        members = np.flatnonzero(faces == face)
        depth, *across = np.roll(coordinates[:, members], -(face // 2), axis=0)
        leaves += list(_leaves(members, np.array(across) / np.where(depth == 0, 1, depth)))

    columns = math.ceil(math.sqrt(len(leaves)))
    rows = math.ceil(len(leaves) / columns)
    places = np.empty(len(distinct), np.int64)
    for number, (members, positions) in enumerate(leaves):
        x, y = _places_in_block(positions)
        places[members] = (number // columns * BLOCK + y) * columns * BLOCK + number % columns * BLOCK + x
    image = np.zeros((rows * BLOCK, columns * BLOCK, 4), np.float32)
    image.reshape(-1, 4)[places] = distinct
    return image, places[inverse]


def has_neighbours(coordinates: Floats32) -> bool:
    """Whether adjacent samples of an image, (H, W, 3), are about as close as those of a grid over the same field."""
    steps = neighbour_steps(coordinates)
    some = coordinates[:: _stride(coordinates.shape[0]), :: _stride(coordinates.shape[1])].reshape(-1, 3)
    some = some[some.any(axis=1)]
    if not len(steps) or not len(some):
        return True
    grid_step = np.ptp(some, axis=0).max() / math.sqrt(coordinates.size / 3)
    return bool(np.median(steps) <= _MOST_GRID_STEPS * grid_step)


def neighbour_steps(
    coordinates: Floats32, mapped: Callable[[Floats32], Floats32] = np.asarray, rays: Floats32 | None = None
) -> Floats32:
    """The distances between adjacent samples that both have a ray, along some of the rows and some of the columns.

    They are measured after the coordinates have been `mapped`. A sample has a ray unless it is 0, or else its entry in
    `rays` is.
    """
    steps = []
    for axis in 0, 1:
        some = slice(None, None, _stride(coordinates.shape[axis]))
        lines = coordinates.swapaxes(0, axis)[some]
        valid = np.abs(lines if rays is None else rays.swapaxes(0, axis)[some]).sum(axis=2) > 0
        steps.append(np.linalg.norm(np.diff(mapped(lines), axis=1), axis=2)[valid[:, 1:] & valid[:, :-1]])
    return np.concatenate(steps)


def longest_step(steps: Floats32) -> float:
    """A longer step between neighbours is a cut in the image, such as a panorama's seam, which shaders do not cross."""
    return float(min(1.25 * steps.max(), 12 * np.median(steps))) if len(steps) else 0.0


def _stride(length: int) -> int:
    return max(length // 48, 1)


def _merged(samples: Floats32) -> tuple[Floats32, Indices]:
    halves = np.ascontiguousarray(samples).view(np.uint64)
    order = np.lexsort(halves.T)
    in_order = halves.take(order, axis=0)
    is_new = np.append(True, (in_order[1:] != in_order[:-1]).any(axis=1))
    inverse = np.empty(len(samples), np.int64)
    inverse[order] = np.cumsum(is_new) - 1
    return samples.take(order[is_new], axis=0), inverse


def _leaves(members: Indices, positions: Floats32) -> Iterator[tuple[Indices, Floats32]]:
    """Yield the leaves of a k-d tree. Each split is at a multiple of the leaf size, so all but one are full."""
    if len(members) <= _LEAF_SIZE:
        yield members, positions
        return
    half = math.ceil(len(members) / _LEAF_SIZE) // 2 * _LEAF_SIZE
    order = np.argpartition(positions[np.argmax(np.ptp(positions, axis=1))], half)
    for part in (order[:half], order[half:]):
        yield from _leaves(members[part], positions.take(part, axis=1))


def _places_in_block(positions: Floats32) -> tuple[Indices, Indices]:
    """Give each sample a column and a row. They are sorted by y into rows, and each row is sorted by x."""
    count = positions.shape[1]
    width = math.ceil(math.sqrt(count))
    x, y = np.empty((2, count), np.int64)
    y[np.argsort(positions[1])] = np.arange(count) // width
    x[np.lexsort((positions[0], y))] = np.arange(count) % width
    return x, y
