"""Reads a frame's IDs, and checks them against the scene that the frame is said to show."""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.errors import InputError
from pinray.frame import Frame
from pinray.scene import Geometry, PointCloud, Scene
from pinray.scene.scene import primitive_ids

Integers = NDArray[np.int64]
Ids = NDArray[np.int32]


def primitive_count(mesh: Geometry) -> int:
    """Count a mesh's triangles, or a cloud's points."""
    return len(mesh.points if isinstance(mesh, PointCloud) else mesh.faces)


def first_primitives(scene: Scene) -> Integers:
    """Number all the triangles and points consecutively. Return each instance's first number, and then the total."""
    return np.cumsum([0, *(primitive_count(instance.mesh) for instance in scene.instances)])


def id_images(scene: Scene, frame: Frame) -> list[Ids]:
    """Return the frame's `triangle_id` and `point_id` merged into one image, and then its `instance_id`.

    The second is left out if the scene has only one instance and the frame lacks that channel.
    """
    if not isinstance(frame, Frame):
        raise InputError(f"frame must be a Frame, not {type(frame).__name__}")
    rows = reduce(np.maximum, (frame[name] for name in primitive_ids(scene)))
    is_known = len(scene.instances) == 1 and "instance_id" not in frame.channels
    return [rows] if is_known else [rows, frame["instance_id"]]


def hits_at(starts: Integers, ids: Sequence[Ids], places: Integers) -> tuple[Integers, Ids]:
    """Return the instance and the triangle or point of the hits at these indices of the flattened `id_images`."""
    rows, *others = (image.take(places) for image in ids)
    instances = others[0].astype(np.int64) if others else np.zeros(len(places), np.int64)
    counts = np.diff(starts)
    if instances.max(initial=-1) >= len(counts) or rows.min(initial=0) < 0 or (rows >= counts.take(instances)).any():
        raise InputError("the frame shows faces or points that the scene lacks: is it a frame of another scene?")
    return instances, rows


def all_hits(scene: Scene, frame: Frame) -> tuple[Integers, Ids]:
    """Return the instance and the triangle or point of each sample in the frame's mask."""
    return hits_at(first_primitives(scene), id_images(scene, frame), np.flatnonzero(frame.mask))


def by_instance(instances: NDArray[Any]) -> Iterator[tuple[int, Integers]]:
    """Yield each instance ID that occurs in the array, with the indices where it does."""
    order, counts = np.argsort(instances, kind="stable"), np.bincount(instances)
    ends = np.cumsum(counts)
    for instance_id in np.flatnonzero(counts).tolist():
        yield instance_id, order[ends[instance_id] - counts[instance_id] : ends[instance_id]]
