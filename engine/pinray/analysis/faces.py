"""From pixels to faces and back."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.arguments import as_array, whole_number
from pinray.errors import InputError
from pinray.frame import Frame
from pinray.scene import Scene, as_scene

Integers = NDArray[np.int64]
Attribute = ArrayLike | Mapping[int, ArrayLike]


class VisibleFaces(NamedTuple):
    """One entry for each face that is seen, in the order of the IDs."""

    instance_id: Integers
    triangle_id: Integers
    pixels: Integers


def visible_faces(scene: Scene | object, frame: Frame) -> VisibleFaces:
    """The faces that a frame of `scene` shows, and how many pixels each covers.

    The frame needs `triangle_id`, and `instance_id` if the scene has several instances.
    """
    scene = as_scene(scene)
    starts = _first_faces(scene)
    instances, triangles = _hits(scene, frame)
    faces, pixels = np.unique(starts[instances] + triangles, return_counts=True)
    owners = np.searchsorted(starts, faces, side="right") - 1
    return VisibleFaces(owners, faces - starts[owners], pixels)


def interpolate_attribute(
    scene: Scene | object,
    frame: Frame,
    *,
    per_vertex: Attribute | None = None,
    per_face: Attribute | None = None,
    fill: float = 0,
) -> NDArray[Any]:
    """An array with a row for each vertex or face, as an image; `fill` where it has no value.

    Vertex values are blended into floats by the frame's `barycentric`. Face values are copied, and keep their type.
    For a scene of several instances give a dict from `instance_id` to array.
    """
    if (per_vertex is None) == (per_face is None):
        raise InputError("give exactly one of per_vertex and per_face")
    scene = as_scene(scene)
    blend = per_face is None
    arrays = _arrays(scene, per_vertex if per_face is None else per_face, "vertices" if blend else "faces")
    instances, triangles = _hits(scene, frame)
    weights = frame["barycentric"][frame.mask] if blend else None

    dtype = np.result_type(*arrays.values(), np.float32) if blend else np.result_type(*arrays.values())
    try:
        filler = np.array(fill, dtype)
        if dtype.kind != "f" and filler != fill:
            raise ValueError
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"fill must be a value that an array of {dtype} can hold, not {fill!r}") from None
    image = np.full(frame.mask.shape + next(iter(arrays.values())).shape[1:], filler)
    values = image[frame.mask]
    for instance_id, array in arrays.items():
        here = instances == instance_id
        if weights is None:
            values[here] = array[triangles[here]]
        else:
            corners = array[scene.instances[instance_id].mesh.faces[triangles[here]]]
            values[here] = np.einsum("pc,pc...->p...", weights[here], corners)
    image[frame.mask] = values
    return image


def lift_labels(scene: Scene | object, labelled: Iterable[tuple[Frame, ArrayLike]]) -> list[Integers]:
    """For each instance, each face's label: the one that most of its pixels have, over all the views.

    `labelled` pairs each frame with an integer image, in which a negative label is no vote. It is read once, a pair
    at a time. A tie goes to the lowest label, and a face with no vote gets −1.
    """
    scene = as_scene(scene)
    starts = _first_faces(scene)
    tally = np.zeros((3, 0), np.int64)
    for frame, image in labelled:
        labels = as_array("labels", image)
        if labels.dtype.kind == "f" or labels.shape != frame.mask.shape:
            raise InputError(
                f"labels must be integers of the frame's shape {frame.mask.shape}, not {labels.dtype} of {labels.shape}"
            )
        instances, triangles = _hits(scene, frame)
        votes = np.stack([starts[instances] + triangles, labels[frame.mask].astype(np.int64), np.ones_like(triangles)])
        tally = _added_up(np.hstack([tally, votes[:, votes[1] >= 0]]))

    faces, labels, counts = tally
    ranked = np.lexsort((labels, -counts, faces))
    winners = ranked[np.diff(faces[ranked], prepend=-1) != 0]
    result = np.full(starts[-1], -1, np.int64)
    result[faces[winners]] = labels[winners]
    return np.split(result, starts[1:])[:-1]


def _added_up(votes: Integers) -> Integers:
    """Columns of (face, label, count), with one left for each face and label."""
    votes = votes[:, np.lexsort(votes[1::-1])]
    firsts = np.flatnonzero(np.diff(votes[:2], prepend=-1).any(axis=0))
    return np.vstack([votes[:2, firsts], np.add.reduceat(votes[2], firsts)])


def _first_faces(scene: Scene) -> Integers:
    """Where each instance starts if all their faces are numbered through, and then their total."""
    return np.cumsum([0, *(len(instance.mesh.faces) for instance in scene.instances)])


def _hits(scene: Scene, frame: Frame) -> tuple[Integers, Integers]:
    """The instance and the triangle of each sample in the frame's mask."""
    if not isinstance(frame, Frame):
        raise InputError(f"frame must be a Frame, not {type(frame).__name__}")
    triangles = frame["triangle_id"][frame.mask].astype(np.int64)
    known = len(scene.instances) == 1 and "instance_id" not in frame.channels
    instances = np.zeros_like(triangles) if known else frame["instance_id"][frame.mask].astype(np.int64)
    counts = np.diff(_first_faces(scene))
    if (instances >= len(counts)).any() or (triangles >= counts[instances]).any():
        raise InputError("the frame shows faces that the scene does not have: is it a frame of another scene?")
    return instances, triangles


def _arrays(scene: Scene, attribute: Attribute | None, rows: str) -> dict[int, NDArray[Any]]:
    name, count = "per_vertex" if rows == "vertices" else "per_face", len(scene.instances)
    if not isinstance(attribute, Mapping) and count != 1:
        raise InputError(f"the scene has {count} instances, so {name} must be a dict from instance_id to array")
    given: Mapping[int, Any] = attribute if isinstance(attribute, Mapping) else {0: attribute}
    arrays = {whole_number("instance_id", key): as_array(name, value) for key, value in given.items()}
    for instance_id, array in arrays.items():
        if instance_id >= count:
            raise InputError(f"instance_id {instance_id} is out of range: the scene has {count}")
        wanted = len(getattr(scene.instances[instance_id].mesh, rows))
        if array.shape[:1] != (wanted,):
            raise InputError(f"{name} has shape {array.shape}, but instance {instance_id} has {wanted:,} {rows}")
    if len({array.shape[1:] for array in arrays.values()}) != 1:
        raise InputError(f"{name} must hold at least one array, and all with rows of one shape")
    return arrays
