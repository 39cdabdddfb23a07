"""The box around placed meshes."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from pinray.arguments import Floats
from pinray.errors import InputError
from pinray.rotations import turned_by
from pinray.scene.instance import Instance, Velocity

_MOST_PRODUCTS = 2**22  # This many dot products are computed at a time.
_SWEEP_STEPS = 8
_CORNERS = np.array(list(np.ndindex(2, 2, 2)))


def tight_bounds(instances: Iterable[Instance]) -> Floats:
    """Return the lowest and highest corners, (2, 3), of a box whose every side touches a visible triangle or point."""
    shown = [instance for instance in instances if instance.visible]
    if not shown:
        return np.zeros((2, 3))
    rows, (low, high) = _transforms(shown), placed_boxes(shown).swapaxes(0, 1)
    lowest = [0.0 - _farthest(shown, -rows[:, axis], -low[:, axis]) for axis in range(3)]
    return np.array([lowest, [_farthest(shown, rows[:, axis], high[:, axis]) for axis in range(3)]])


def loose_bounds(instances: Iterable[Instance]) -> Floats:
    """Return the box around the meshes' own boxes, whose corners stick out where an instance is rotated.

    The command's own views are made from this box. Output folders hold those cameras, so it must not change.
    """
    shown = [instance for instance in instances if instance.visible]
    if not shown:
        return np.zeros((2, 3))
    boxes = placed_boxes(shown)
    return np.array([boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)])


def normalizing_transform(bounds: Floats) -> Floats:
    """Return the transform that centres a box, (2, 3), on the origin, and makes its longest side 1."""
    if not (longest := np.ptp(bounds, axis=0).max()) > 1e-300:
        raise InputError("the scene cannot be normalized, since what is visible of it has no size")
    transform = np.diag([1 / longest] * 3 + [1.0])
    transform[:3, 3] = 0.0 - bounds.mean(axis=0) / longest
    return transform


def placed_boxes(instances: Sequence[Instance], frame_from_world: Floats | None = None) -> Floats:
    """Return (N, 2, 3) boxes, each around an instance's mesh's box, along the axes of the world or of another frame."""
    transforms = _transforms(instances, frame_from_world)
    own = np.array([instance.mesh.bounds for instance in instances]).reshape(-1, 2, 1, 3)
    terms = transforms[:, None, :, :3] * own
    boxes: Floats = np.stack([terms.min(1).sum(-1), terms.max(1).sum(-1)], axis=1) + transforms[:, None, :, 3]
    return boxes


def swept_box(linear: Floats, box: Floats, velocity: Velocity) -> Floats:
    """The box, (2, 3), that a box of a mesh stays within while it moves, measured from the instance's translation."""
    corners, times = box[_CORNERS, range(3)], np.linspace(-0.5, 0.5, _SWEEP_STEPS + 1)[:, None]
    resting, stretches = corners @ linear.T, corners @ velocity.stretching.T
    places = (
        turned_by(resting + times[..., None] * stretches, velocity.turn, times) + times[..., None] * velocity.travel
    )
    # Between two of those times a corner strays from a straight line by no more than its acceleration allows.
    angle, (radius, stretch) = np.linalg.norm(velocity.turn), np.linalg.norm([resting, stretches], axis=2).max(axis=1)
    margin = angle * (angle * (radius + stretch) + 2 * stretch) / (8 * _SWEEP_STEPS**2)
    return np.array([places.min(axis=(0, 1)) - margin, places.max(axis=(0, 1)) + margin])


def _transforms(instances: Sequence[Instance], frame_from_world: Floats | None = None) -> Floats:
    transforms = np.array([instance.world_from_mesh for instance in instances]).reshape(-1, 4, 4)
    return (transforms if frame_from_world is None else frame_from_world @ transforms)[:, :3]


def _farthest(instances: Sequence[Instance], rows: Floats, limits: Floats) -> float:
    """Return the greatest value that any instance's matrix row gives one of its vertices.

    `rows` is (N, 4). `limits` has an upper bound for each instance, from its box.
    """
    is_reached = np.count_nonzero(rows[:, :3], axis=1) <= 1
    best = float(limits.max(where=is_reached, initial=-np.inf))
    candidates = np.flatnonzero(limits > best)
    by_mesh = defaultdict(list)
    for index in candidates[np.argsort(-limits[candidates])].tolist():
        by_mesh[instances[index].mesh].append(index)

    # Vertices are visited only for an instance whose box sticks out past the best so far.
    for mesh, indices in by_mesh.items():
        if limits[indices[0]] <= best:
            break
        vertices = mesh._used_vertices()
        step = max(_MOST_PRODUCTS // len(vertices), 1)
        for start in range(0, len(indices), step):
            if limits[indices[start]] > best:
                some = rows[indices[start : start + step]]
                best = max(best, float(((some[:, :3] @ vertices.T).max(axis=1) + some[:, 3]).max()))
    return best
