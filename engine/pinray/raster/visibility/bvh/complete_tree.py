"""Complete four-way trees of boxes, which need no pointers (shaders/visibility/bvh/walk.glsl).

The root is node 0, and the children of node n are 4n + 1 to 4n + 4. So a tree of I inner nodes has 3I + 1 leaves, which
come last. Boxes are (2, 3, N): the lowest and the highest corner, axis by axis. NaN makes a box empty.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats32
from pinray.raster.geometry.packing import Texels
from pinray.scene import kdtree

EMPTY = -1
TEXELS_A_NODE = 3

# A box is grown by this share of its distance from the origin, which outweighs the rounding of any test against it.
_PADDING = np.float32(1e-6)
_NOWHERE = np.float32(1e24)
_NODES_AT_ONCE = 2**13  # This keeps the temporaries in the processor's cache.


def leaf_order(middles: Floats32) -> NDArray[np.int32]:
    """Which of these points, (3, N), each leaf should get. Up to two leaves are left EMPTY.

    The tree's shape says how many points go to each half of a node, and they are parted along their longest axis.
    """
    count = middles.shape[1]
    items = np.full((count + (1 - count) % 3, 4), np.nan, np.float32)
    items[:count, :3], items.view(np.int32)[:, 3] = middles.T, np.arange(len(items))
    # A full last level would have so many places. The leaves of the level above it, on the right, take four each.
    places = 1 << ((len(items) - 1).bit_length() + 1 & ~1)
    shallow_count = (places - len(items)) // 3

    def leaves_before(place: int) -> int:
        return place - 3 * max(shallow_count - (places - place) // 4, 0)

    def sort(start: int, stop: int) -> None:
        first, middle, last = map(leaves_before, (start, (start + stop) // 2, stop))
        if last - first <= kdtree.MOST_AT_ONCE and 4 * (last - first) in (stop - start, 4 * (stop - start)):
            kdtree.halve(items[first:last], last - first, 4)
        else:
            kdtree.split(items[first:last], middle - first)
            sort(start, (start + stop) // 2)
            sort((start + stop) // 2, stop)

    sort(0, places)
    rows = np.roll(items.view(np.int32)[:, 3], shallow_count)
    rows[rows >= count] = EMPTY
    return rows


def unfitted(leaf_count: int) -> tuple[Floats32, Floats32]:
    """Room for the boxes of all of a tree's nodes, and the part of it that is the leaves'."""
    boxes = np.empty((2, 3, leaf_count + leaf_count // 3), np.float32)
    return boxes, boxes[..., leaf_count // 3 :]


def fit(boxes: Floats32) -> None:
    """Work out the boxes of a tree's inner nodes from those of its leaves."""
    stop = boxes.shape[2] // 4
    while stop:
        start = (stop + 2) // 4
        for side, extreme in enumerate((np.fmin, np.fmax)):
            a, b, c, d = (boxes[side, :, 4 * start + child : 4 * stop + 1 : 4] for child in (1, 2, 3, 4))
            extreme(extreme(a, b), extreme(c, d), out=boxes[side, :, start:stop])
        stop = start


def looseness(boxes: Floats32) -> float:
    """The area of a tree's inner nodes over that of its leaves. A ray visits about so many nodes for each leaf."""
    inner, leaves = map(np.nansum, np.split(_areas(boxes.astype(np.float64)), [boxes.shape[2] // 4]))
    return float(inner / leaves) if leaves else 0.0


def node_texels(boxes: Floats32) -> Texels:
    """A texel for each axis of each inner node: a start and a step, and then where its children begin and end.

    Those are whole numbers of steps, rounded outward, and take a byte each.
    """
    texels = np.empty((boxes.shape[2] // 4, TEXELS_A_NODE, 4), np.int32)
    for start in range(0, len(texels), _NODES_AT_ONCE):
        some = texels[start : start + _NODES_AT_ONCE]
        (low, high), children = boxes[..., start : start + len(some)], boxes[..., 4 * start + 1 :][..., : 4 * len(some)]
        padding = np.fmax(_PADDING * np.maximum(-low, high).max(axis=0), np.float32(1e-30))
        first, step = np.fmin(low - 2 * padding, _NOWHERE), np.fmax((high - low + 4 * padding) / 255, np.float32(1e-30))
        begins = np.fmin(np.floor((children[0] - (first + padding).repeat(4, axis=1)) / step.repeat(4, axis=1)), 255)
        ends = np.fmax(np.ceil((children[1] - (first - padding).repeat(4, axis=1)) / step.repeat(4, axis=1)), 0)
        for word, values in enumerate((first, step, begins.astype(np.uint8), ends.astype(np.uint8))):
            some[..., word] = values.view("<i4").T
    return texels.reshape(-1, 4)


def _areas(boxes: NDArray[Any]) -> NDArray[Any]:
    x, y, z = boxes[1] - boxes[0]
    return np.asarray(x * y + y * z + z * x)
