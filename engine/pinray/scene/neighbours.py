"""Estimates a point cloud's spacing and normals from each point's neighbours.

The points come in k-d tree order (kdtree.py), so each leaf is compact. A few points of each leaf, the probes, are
compared with the rest of it. That takes a fraction of the time of a search for every point's true neighbours.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats, Floats32
from pinray.scene.kdtree import LEAF_SIZE, kdtree_order

Rows = NDArray[np.int32]

_PROBES = 8  # Each leaf has this many probes.
_NEIGHBOURS = 8
_LEAVES_AT_ONCE = 512
_MOST_REPEATED = 0.02  # Up to this share of duplicate points hardly changes the result.
_MOST_THICKNESS = 0.2  # A leaf lies on a surface if its thickness is at most this share of its width.
# A radius is at most this share of the cloud's diagonal, since a handful of points samples no surface.
_LARGEST_SHARE = 1 / 16


def closing_radii(points: Floats, order: Rows, diagonal: float) -> Floats32:
    """Return a radius for each point, with which neighbouring discs leave almost no gaps. A lone point gets 0."""
    radii, is_flat = _by_leaf(_radius_and_flatness, points, order, 2).T
    usual, on_surfaces = np.median(radii[order]), radii[is_flat > 0]
    # Points that lie on no surface may be strays, so they get no larger discs than the sparsest surfaces do.
    most = np.float32(max(2 * usual, np.percentile(on_surfaces, 99) if len(on_surfaces) else 0))
    radii = np.where(is_flat > 0, radii, np.minimum(radii, most))
    closing: Floats32 = np.minimum(np.where(radii > 0, radii, usual), np.float32(_LARGEST_SHARE * diagonal))
    return closing


def normals(points: Floats, order: Rows) -> Floats32:
    """Estimate unit normals, which may point to either side. They are zero where the neighbours span no plane."""
    return _by_leaf(_normals, points, order, 3)


def _by_leaf(measure: Callable[[Floats32, Floats], NDArray[Any]], points: Floats, order: Rows, width: int) -> Floats32:
    """Apply `measure` to the leaves, and return `width` numbers for each point. Coincident points count as one.

    `measure` takes the leaves, (K, n, 3), centred and scaled to size 1, and their scales, (K,).
    """
    in_order = points.take(order, axis=0)
    is_new = np.append(True, (in_order[1:] != in_order[:-1]) @ np.ones(3, bool))
    results, length = np.zeros((len(points), width), np.float32), min(LEAF_SIZE, len(order))
    if is_new.mean() < 1 - _MOST_REPEATED:
        distinct = in_order[is_new]
        results[order] = _by_leaf(measure, distinct, kdtree_order(distinct), width)[np.cumsum(is_new) - 1]
        return results

    # The last leaf overlaps the one before it, so that it is as long as the others.
    starts = np.minimum(np.arange(0, len(order), LEAF_SIZE), len(order) - length)
    for first in range(0, len(starts), _LEAVES_AT_ONCE):
        places = starts[first : first + _LEAVES_AT_ONCE, None] + np.arange(length)
        leaves = in_order.take(places, axis=0)
        leaves -= leaves[:, length // 2, None].copy()
        scales = np.abs(leaves).max(axis=(1, 2)).clip(1e-300)
        results[order.take(places)] = measure((leaves / scales[:, None, None]).astype(np.float32), scales)
    return results


def _squared_distances(leaves: Floats32) -> Floats32:
    """Return the squared distance from each probe to each point of its leaf, (K, probes, n)."""
    axes = np.ascontiguousarray(leaves.transpose(2, 0, 1))
    places = (2 * np.arange(_PROBES) + 1) * leaves.shape[1] // (2 * _PROBES)
    x, y, z = (np.square(axis[:, None] - axis[:, places, None]) for axis in axes)
    squares: Floats32 = x + y + z
    return squares


def _radius_and_flatness(leaves: Floats32, scales: Floats) -> NDArray[Any]:
    squares = _squared_distances(leaves)
    ranks = np.minimum([1, _NEIGHBOURS], leaves.shape[1] - 1)
    first, last = np.moveaxis(np.sqrt(np.sort(squares, axis=2)[..., ranks]), 2, 0)
    # Evenly spaced points close with less overlap than scattered ones, and their first neighbour is farther away.
    of_probes = last - first / 2
    # The leaf's median is steadier than one probe, but too large for a dense patch in a sparse leaf.
    of_probes = np.minimum(np.median(of_probes, axis=1, keepdims=True), 2 * of_probes) * scales[:, None]
    radii = np.take_along_axis(of_probes, squares.argmin(axis=1), axis=1)
    centred = leaves - leaves.mean(axis=1, keepdims=True)
    thickness, width, _ = np.linalg.eigvalsh(centred.swapaxes(1, 2) @ centred).T
    return np.stack(np.broadcast_arrays(radii, (thickness <= _MOST_THICKNESS**2 * width)[:, None]), axis=2)


def _normals(leaves: Floats32, scales: Floats) -> Floats32:
    """Fit a plane to each probe's neighbours, and give each point the normal of the nearest probe."""
    squares = _squared_distances(leaves)
    reach = np.sort(squares, axis=2)[..., min(2 * _NEIGHBOURS, leaves.shape[1] - 1), None]
    weights = (squares <= reach).astype(np.float64)
    weights /= weights.sum(axis=2, keepdims=True)
    wide = leaves.astype(np.float64)
    means = weights @ wide
    products = (wide[..., None] * wide[..., None, :]).reshape(*leaves.shape[:2], 9)
    covariances = (weights @ products).reshape(-1, _PROBES, 3, 3) - means[..., None] * means[..., None, :]
    spreads, axes = np.linalg.eigh(covariances)
    of_probes = (axes[..., 0] * (spreads[..., 1:2] > 1e-6 * spreads[..., 2:])).astype(np.float32)
    return np.take_along_axis(of_probes, squares.argmin(axis=1)[..., None], axis=1)
