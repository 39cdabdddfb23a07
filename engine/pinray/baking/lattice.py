"""Smooths and spreads values over scattered points, on a sparse grid in space.

Working in space, and not in the atlas or along edges, serves texels, vertices and clouds alike, and crosses every seam.
"""

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats, Floats32
from pinray.scene.kdtree import LEAF_SIZE

Rows = NDArray[np.intp]

_BITS = 21  # A node's three coordinates share one 64-bit key.
_SHIFTS = np.array([2 * _BITS, _BITS, 0])
_CORNERS = (np.array(list(np.ndindex(2, 2, 2))) << _SHIFTS).sum(axis=1)
_MIDDLE = 2 ** (_BITS - 1)
_POINTS_AT_ONCE = 2**14


class Lattice:
    """The nodes of a cubic grid that are corners of a cell with a point in it."""

    def __init__(self, points: Floats, spacing: float) -> None:
        self._origin, self._spacing = points[len(points) // 2], spacing
        self._fractions, keys = np.empty(points.shape, np.float32), np.empty(len(points), np.int64)
        for some in _chunks(len(points)):
            # A stray point beyond the keys' range shares a cell at their edge.
            scaled = ((points[some] - self._origin) / spacing + _MIDDLE).clip(0, 2 * _MIDDLE - 2)
            cells = scaled.astype(np.int64)
            self._fractions[some], keys[some] = scaled - cells, cells @ (1 << _SHIFTS)
        cell_keys = np.unique(keys[np.append(True, keys[1:] != keys[:-1])])
        self._cells = np.searchsorted(cell_keys, keys).astype(np.int32)
        self._keys, corners = np.unique(cell_keys[:, None] + _CORNERS, return_inverse=True)
        self._corners = corners.reshape(-1, 8).T.copy()

    def __len__(self) -> int:
        return len(self._keys)

    @property
    def nodes(self) -> Floats:
        """The nodes' positions, (M, 3)."""
        return np.asarray(((self._keys[:, None] >> _SHIFTS) % 2**_BITS - _MIDDLE) * self._spacing + self._origin)

    def edges_among(self, nodes: Rows) -> tuple[Rows, Rows]:
        """Return the two ends of each edge between these nodes, which are in order, as places among them."""
        keys = self._keys.take(nodes)
        wanted = (keys + (1 << _SHIFTS)[:, None]).ravel()
        places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        found = np.flatnonzero(keys.take(places) == wanted)
        return found % max(len(keys), 1), places.take(found)

    def splat(self, rows: Rows, values: Floats32 | Floats) -> Floats32:
        """Share out the values of some points, (n, k), among their cells' corners, and return the sums, (M, k)."""
        sums, cells = np.zeros((values.shape[1], len(self._keys))), self._cells.take(rows)
        for corners, weights in zip(self._corners, self._weights(rows), strict=True):
            nodes = corners.take(cells)
            sums += [np.bincount(nodes, weights * band, len(self._keys)) for band in values.T]
        return sums.T.astype(np.float32, order="C")

    def interpolate(self, of_nodes: Floats32, rows: Rows) -> Floats32:
        """Return the nodes' values, (M, k), interpolated trilinearly at some points."""
        values = np.empty((len(rows), of_nodes.shape[1]), np.float32)
        for some in _chunks(len(rows)):
            at_corners = of_nodes.take(self._corners.take(self._cells.take(rows[some]), axis=1), axis=0)
            values[some] = np.einsum("cn,cnk->nk", self._weights(rows[some]), at_corners)
        return values

    def _weights(self, rows: Rows) -> Floats32:
        """Return the weight of each corner of each point's cell, (8, n)."""
        x, y, z = (np.array([1 - axis, axis]) for axis in self._fractions.take(rows, axis=0).T)
        return np.reshape(x[:, None, None] * y[:, None] * z, (8, len(rows)))


def spacing_of(points: Floats) -> float:
    """Estimate the distance between neighbours among points on a surface, which come in k-d tree order."""
    length = min(LEAF_SIZE, len(points))
    leaves = points[: len(points) - len(points) % length].reshape(-1, length, 3)
    diagonals = np.linalg.norm(np.ptp(leaves[:: len(leaves) // 1024 + 1], axis=1), axis=1)
    return float(np.median(diagonals[diagonals > 0]) / np.sqrt(2 * length)) if diagonals.any() else 1.0


def push_pull(points: Floats, values: Floats32, weights: Floats32, spacing: float) -> Floats32:
    """Spread values, (N, k), to each point as far as its weight is under 1. Not all weights may be 0.

    This is Gortler's push-pull: values go up to ever coarser grids until every node has one, and then come back down
    as far as the finer grids lack their own.
    """
    lattice, known = Lattice(points, spacing), np.flatnonzero(weights)
    sums = lattice.splat(known, np.column_stack([values[known], np.ones(len(known))]) * weights[known, None])
    means: Floats32 = np.divide(sums[:, :-1], np.maximum(sums[:, -1:], 1e-30))
    trust = np.minimum(sums[:, -1], 1)
    if spacing > np.ptp(points, axis=0).max() / 4:
        means += (1 - trust[:, None]) * (sums[:, :-1].sum(axis=0) / sums[:, -1].sum() - means)
    elif trust.min() < 1:
        means = push_pull(lattice.nodes, means, trust, 2 * spacing)
    wanted, spread = np.flatnonzero(weights < 1), values.copy()
    spread[wanted] += (1 - weights[wanted, None]) * (lattice.interpolate(means, wanted) - values[wanted])
    return spread


def _chunks(count: int) -> list[slice]:
    return [slice(start, start + _POINTS_AT_ONCE) for start in range(0, count, _POINTS_AT_ONCE)]
