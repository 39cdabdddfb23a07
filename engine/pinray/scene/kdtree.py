"""Sorts points so that each run of LEAF_SIZE is a leaf of a k-d tree, and so lies in a box of its own."""

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats

LEAF_SIZE = 64
_GROUP_SIZE = 16 * LEAF_SIZE
_MOST_AT_ONCE = 32 * _GROUP_SIZE  # The temporaries of this many points stay in the processor's cache.
_SAMPLED = 256
_FARTHEST = 1e30
_SKEW = np.array([1, 0.618034, 0.414214], np.float32)  # No regular grid has ties along this direction.

Items = NDArray[np.float32]
"""(..., 4): a point's x, y and z, and the bits of its row."""


def kdtree_order(points: Floats) -> NDArray[np.int32]:
    """Return the points' rows in k-d tree order. Coincident points keep their order, and are adjacent within a leaf."""
    count = len(points)
    # NaN sorts last, so the padding stays at the end.
    items = np.full((count + -count % _GROUP_SIZE, 4), np.nan, np.float32)
    with np.errstate(over="ignore"):
        middle = np.median(points[:: count // _SAMPLED + 1], axis=0)
        np.subtract(points, middle, out=items[:count, :3], casting="unsafe")
    items.clip(-_FARTHEST, _FARTHEST, out=items)
    items.view(np.int32)[:, 3] = np.arange(len(items))
    _split_into_groups(items)
    for start in range(0, len(items), _MOST_AT_ONCE):
        _split_into_leaves(items[start : start + _MOST_AT_ONCE])
    return items.view(np.int32)[:count, 3].copy()


def _split_into_groups(items: Items) -> None:
    if len(items) > _GROUP_SIZE:
        half = len(items) // _GROUP_SIZE // 2 * _GROUP_SIZE
        (axis,) = _longest_axes(items[None])
        items[...] = items.take(np.argpartition(_keys(items[:, axis], items), half), axis=0)
        _split_into_groups(items[:half])
        _split_into_groups(items[half:])


def _split_into_leaves(items: Items) -> None:
    """Split groups into leaves. The groups all have one size, so each level of all their trees is split at once."""
    size = _GROUP_SIZE
    while size >= LEAF_SIZE:
        nodes = items.reshape(-1, size, 4)
        if size > LEAF_SIZE:
            longest = _longest_axes(nodes)
            moves = np.argpartition(_keys(nodes[np.arange(len(nodes)), :, longest], nodes), size // 2, axis=1)
        else:
            x, y, z = (nodes[..., axis] * _SKEW[axis] for axis in range(3))
            moves = np.argsort(_keys(x + y + z, nodes), axis=1)
        items[...] = items.take((moves + size * np.arange(len(nodes))[:, None]).ravel(), axis=0)
        size //= 2


def _keys(values: NDArray[np.float32], items: Items) -> NDArray[np.int64]:
    """Return sort keys that order the items by `values`, and then by row."""
    bits = values.view(np.int32)
    keys: NDArray[np.int64] = (bits ^ (bits >> 31 & 0x7FFFFFFF)).astype(np.int64) << 32 | items.view(np.int32)[..., 3]
    return keys


def _longest_axes(nodes: Items) -> NDArray[np.intp]:
    """Return the longest axis of each of K nodes, (K, n, 4).

    The rows are widened, as NumPy reduces long ones faster.
    """
    wide, ends = nodes.reshape(len(nodes), -1, LEAF_SIZE), []
    for extreme in np.fmin, np.fmax:
        ends.append(extreme.reduce(extreme.reduce(wide, axis=1).reshape(len(nodes), -1, 4), axis=1)[:, :3])
    axes: NDArray[np.intp] = np.argmax(ends[1] - ends[0], axis=1)
    return axes
