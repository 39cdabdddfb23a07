"""Sorts points so that each run of LEAF_SIZE is a leaf of a k-d tree, and so lies in a box of its own."""

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats

LEAF_SIZE = 64
_GROUP_SIZE = 16 * LEAF_SIZE
MOST_AT_ONCE = 32 * _GROUP_SIZE  # The temporaries of this many points stay in the processor's cache.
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
    for start in range(0, len(items), MOST_AT_ONCE):
        _split_into_leaves(items[start : start + MOST_AT_ONCE])
    return items.view(np.int32)[:count, 3].copy()


def split(items: Items, count: int) -> None:
    """Move the `count` items that lie lowest along their longest axis to the front."""
    whole_rows = len(items) - len(items) % 16 or len(items)
    (axis,) = _longest_axes(items[None, :whole_rows])
    items[...] = items.take(np.argpartition(_keys(items[:, axis], items), count), axis=0)


def halve(items: Items, size: int, least_size: int) -> None:
    """Split each run of `size` items in two, down to runs of `least_size`. A level of all the runs is split at once."""
    while size > least_size:
        nodes = items.reshape(-1, size, 4)
        keys = _keys(nodes[np.arange(len(nodes)), :, _longest_axes(nodes)], nodes)
        _rearrange(items, np.argpartition(keys, size // 2, axis=1))
        size //= 2


def _split_into_groups(items: Items) -> None:
    if len(items) > _GROUP_SIZE:
        half = len(items) // _GROUP_SIZE // 2 * _GROUP_SIZE
        split(items, half)
        _split_into_groups(items[:half])
        _split_into_groups(items[half:])


def _split_into_leaves(items: Items) -> None:
    halve(items, _GROUP_SIZE, LEAF_SIZE)
    leaves = items.reshape(-1, LEAF_SIZE, 4)
    x, y, z = (leaves[..., axis] * _SKEW[axis] for axis in range(3))
    _rearrange(items, np.argsort(_keys(x + y + z, leaves), axis=1))


def _rearrange(items: Items, moves: NDArray[np.intp]) -> None:
    """Put each run of items in the order that its row of `moves` gives."""
    items[...] = items.take((moves + moves.shape[1] * np.arange(len(moves))[:, None]).ravel(), axis=0)


def _keys(values: NDArray[np.float32], items: Items) -> NDArray[np.int64]:
    """Return sort keys that order the items by `values`, and then by row."""
    bits = values.view(np.int32)
    keys: NDArray[np.int64] = (bits ^ (bits >> 31 & 0x7FFFFFFF)).astype(np.int64) << 32 | items.view(np.int32)[..., 3]
    return keys


def _longest_axes(nodes: Items) -> NDArray[np.intp]:
    """Return the longest axis of each of K nodes, (K, n, 4).

    NumPy reduces long rows faster, so those of large nodes are widened, and small nodes are put side by side.
    """
    ends = []
    for extreme in np.fmin, np.fmax:
        few = nodes if nodes.shape[1] <= 16 else extreme.reduce(nodes.reshape(len(nodes), -1, 64), axis=1)
        ends.append(extreme.reduce(few.reshape(len(nodes), -1, 4).transpose(1, 2, 0).copy(), axis=0)[:3])
    axes: NDArray[np.intp] = np.argmax(ends[1] - ends[0], axis=0)
    return axes
