"""A frame's IDs, checked against the scene that they are said to be of."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.errors import InputError
from pinray.frame import Frame
from pinray.scene import Scene

Integers = NDArray[np.int64]
Ids = NDArray[np.int32]


def first_faces(scene: Scene) -> Integers:
    """Where each instance starts if all their faces are numbered through, and then their total."""
    return np.cumsum([0, *(len(instance.mesh.faces) for instance in scene.instances)])


def id_images(scene: Scene, frame: Frame) -> list[Ids]:
    """The frame's `triangle_id`, and its `instance_id` unless the scene has only one instance."""
    if not isinstance(frame, Frame):
        raise InputError(f"frame must be a Frame, not {type(frame).__name__}")
    is_known = len(scene.instances) == 1 and "instance_id" not in frame.channels
    return [frame["triangle_id"]] if is_known else [frame["triangle_id"], frame["instance_id"]]


def hits_at(starts: Integers, ids: Sequence[Ids], places: Integers) -> tuple[Integers, Ids]:
    """The instance and the triangle at these places of the flattened `id_images`, where something must be hit."""
    triangles, *others = (image.take(places) for image in ids)
    instances = others[0].astype(np.int64) if others else np.zeros(len(places), np.int64)
    counts = np.diff(starts)
    if instances.max(initial=-1) >= len(counts) or (triangles >= counts.take(instances)).any():
        raise InputError("the frame shows faces that the scene does not have: is it a frame of another scene?")
    return instances, triangles


def all_hits(scene: Scene, frame: Frame) -> tuple[Integers, Ids]:
    """The instance and the triangle of each sample in the frame's mask."""
    return hits_at(first_faces(scene), id_images(scene, frame), np.flatnonzero(frame.mask))


def by_instance(instances: NDArray[Any]) -> Iterator[tuple[int, Integers]]:
    """Each instance that occurs, with the places where it does."""
    order, counts = np.argsort(instances, kind="stable"), np.bincount(instances)
    ends = np.cumsum(counts)
    for instance_id in np.flatnonzero(counts).tolist():
        yield instance_id, order[ends[instance_id] - counts[instance_id] : ends[instance_id]]
