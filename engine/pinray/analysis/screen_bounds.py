"""The part of a camera's image in which some instances may show."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.camera.lenses.lens import Lens
from pinray.camera.optics import Motion
from pinray.scene import Instance, PointCloud
from pinray.scene.bounds import placed_boxes, swept_box
from pinray.scene.instance import Velocity, in_world

_CELL = 8  # A cell is this many pixels wide and high.
_ROUNDING = 1e-6
_CORNERS = np.array(list(np.ndindex(2, 2, 2)))


class Box(NamedTuple):
    """A rectangle of whole pixels, as `Camera.crop` takes it.

    Attributes:
        left: The first column.
        top: The first row.
        right: One past the last column.
        bottom: One past the last row.
    """

    left: int
    top: int
    right: int
    bottom: int


def box_around(mask: NDArray[np.bool_], left: int = 0, top: int = 0) -> Box | None:
    """Return the box around a mask whose first pixel is at (left, top), or None if the mask is empty."""
    rows, columns = np.flatnonzero(mask.any(axis=1)), np.flatnonzero(mask.any(axis=0))
    if not len(rows):
        return None
    return Box(left + int(columns[0]), top + int(rows[0]), left + int(columns[-1]) + 1, top + int(rows[-1]) + 1)


def overlap(a: Box, b: Box) -> bool:
    return a.left < b.right and b.left < a.right and a.top < b.bottom and b.top < a.bottom


def pixels_of(box: Box) -> tuple[slice, slice]:
    return slice(box.top, box.bottom), slice(box.left, box.right)


def has_cloud(instances: Sequence[Instance]) -> bool:
    return any(isinstance(each.mesh, PointCloud) for each in instances)


def window_of(instances: Sequence[Instance], camera: Camera) -> Box | None:
    """Return a box of pixels outside which no ray hits these instances, or None if no ray at all does."""
    motion = camera.motion if camera._readout else None
    # A cloud's discs, and the pixels that it marks, reach beyond its box.
    if has_cloud(instances) or camera.lens.has_origins or (motion and any(motion.lens_change)):
        return Box(0, 0, *camera.size)
    boxes = placed_boxes(instances, camera.view_matrix)
    if motion:
        boxes = _during_readout(boxes, instances, camera.view_matrix, motion)
    box = np.array([boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)])
    if camera._setback:  # The box is moved to where it lies as seen from the rays' starts.
        box = box + camera._setback * camera.lens.parallel_direction
    if motion or not camera.is_linear:
        return _through_lens(camera.lens, box)
    if box[0, 2] >= 0:
        return None
    if box[1, 2] >= 0:  # The image of a box that reaches behind the camera is unbounded.
        return Box(0, 0, *camera.size)
    uv = camera.project(np.concatenate([in_world(each, each.mesh.bounds[_CORNERS, range(3)]) for each in instances]))
    if np.isnan(uv).any():
        return Box(0, 0, *camera.size)
    (left, top), (right, bottom) = np.clip([np.floor(uv.min(axis=0)), np.ceil(uv.max(axis=0))], 0, camera.size)
    return Box(int(left), int(top), int(right), int(bottom)) if left < right and top < bottom else None


def _during_readout(boxes: Floats, instances: Sequence[Instance], view_matrix: Floats, motion: Motion) -> Floats:
    """Grow the instances' boxes in the camera's frame, to hold them however they and the camera move."""
    for box, each in zip(boxes, instances, strict=True):
        if each.motion:
            swept = swept_box(each.world_from_mesh[:3, :3], each.mesh.bounds, Velocity.of(*each.motion))
            corners = (swept[_CORNERS, range(3)] + each.world_from_mesh[:3, 3]) @ view_matrix[:3, :3].T
            box[...] = corners.min(axis=0) + view_matrix[:3, 3], corners.max(axis=0) + view_matrix[:3, 3]
    travel, farthest = np.abs(motion.travel) / 2, np.linalg.norm(np.abs(boxes).max(axis=(0, 1)))
    growth = travel + np.linalg.norm(motion.turn) / 2 * (farthest + np.linalg.norm(travel))
    return np.asarray(boxes + np.array([-growth, growth]))


def _through_lens(lens: Lens, box: Floats) -> Box | None:
    """Bound a box's image through any lens. Each cell's middle ray is tested against the box, grown by its spread."""
    middles, radii = _cells(lens)
    farthest = np.linalg.norm(np.abs(box).max(axis=0))
    if lens.is_parallel:
        origins, directions, growth = middles, lens.parallel_direction, radii + _ROUNDING * farthest
    else:
        origins, directions, growth = np.zeros(3), middles, (radii + _ROUNDING) * farthest
    with np.errstate(divide="ignore", invalid="ignore"):
        one, other = (box[0] - growth - origins) / directions, (box[1] + growth - origins) / directions
    enters, leaves = np.fmin(one, other).max(axis=-1), np.fmax(one, other).min(axis=-1)
    cells = box_around(leaves >= np.maximum(enters, 0))
    return cells and Box(*np.minimum(np.multiply(cells, _CELL), lens.size * 2).tolist())


@lru_cache(maxsize=2)
def _cells(lens: Lens) -> tuple[Floats, Floats]:
    """Return the middle and half size of the box around each cell's ray directions, or origins for a parallel lens."""
    vectors = lens.sample_origins() if lens.is_parallel else lens.sample_directions()
    low = high = vectors
    for axis in 0, 1:
        starts = np.arange(0, vectors.shape[axis], _CELL)
        low, high = np.fmin.reduceat(low, starts, axis), np.fmax.reduceat(high, starts, axis)
    return (low + high) / 2, (high - low) / 2
