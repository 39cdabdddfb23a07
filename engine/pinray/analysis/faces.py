"""Which faces a frame shows, and what is stored on them."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.analysis.hits import Integers, all_hits, by_instance, first_primitives
from pinray.arguments import as_array, whole_number
from pinray.errors import InputError, PinrayWarning
from pinray.frame import Frame
from pinray.scene import PointCloud, Scene, as_scene
from pinray.scene.scene import clouds_in

Attribute = ArrayLike | Mapping[int, ArrayLike]


class VisibleFaces(NamedTuple):
    """The N faces that a frame shows, sorted by instance and then by triangle.

    Attributes:
        instance_id: int64 (N,), each face's instance.
        triangle_id: int64 (N,), each face's row in its mesh's `faces`.
        pixels: int64 (N,), the number of pixels that show each face.
    """

    instance_id: Integers
    triangle_id: Integers
    pixels: Integers


def visible_faces(scene: Scene | object, frame: Frame) -> VisibleFaces:
    """List the faces that a frame shows, and count the pixels of each. The points of clouds are left out.

    Args:
        scene: The `Scene` that was rendered, or anything that `Scene` takes.
        frame: Its `Frame`, with `triangle_id`. It also needs `instance_id` if the scene has several instances, and
            `point_id` if the scene has a point cloud.

    Returns:
        A named tuple of three int64 (N,) arrays, `instance_id`, `triangle_id` and `pixels`, with an entry for each face
        that is seen, in the order of the IDs.
    """
    scene = as_scene(scene)
    starts = first_primitives(scene)
    instances, triangles = all_hits(scene, frame)
    on_meshes = ~np.isin(instances, list(clouds_in(scene)))
    faces, pixels = np.unique((starts[instances] + triangles)[on_meshes], return_counts=True)
    owners = np.searchsorted(starts, faces, side="right") - 1
    return VisibleFaces(owners, faces - starts[owners], pixels)


def interpolate_attribute(
    scene: Scene | object,
    frame: Frame,
    *,
    per_vertex: Attribute | None = None,
    per_face: Attribute | None = None,
    fill: float = 0,
    nearest: bool = False,
) -> NDArray[Any]:
    """Turn values on vertices or faces into an image, through a frame's IDs.

    Give exactly one of `per_vertex` and `per_face`. For a scene of several instances, either is a dict from
    `instance_id` to array. A point cloud's array has a row for each point, under either name, and its values are
    copied.

    Args:
        scene: The `Scene` that was rendered, or anything that `Scene` takes.
        frame: Its `Frame`, with `triangle_id` for meshes, `point_id` for clouds, `instance_id` if the scene has several
            instances, and `barycentric` for `per_vertex` on a mesh.
        per_vertex: (V, ...) values, which are blended across each triangle.
        per_face: (F, ...) values, which are copied.
        fill: The value where nothing is hit, or where the instance has no array.
        nearest: Whether a sample copies the value of the corner with the most weight, as labels need.

    Returns:
        An (H, W, ...) array. Blended values are floats, and copied values keep their type.
    """
    if (per_vertex is None) == (per_face is None):
        raise InputError("give exactly one of per_vertex and per_face")
    scene = as_scene(scene)
    arrays = _arrays(scene, per_vertex, "vertices") if per_face is None else _arrays(scene, per_face, "faces")
    instances, triangles = all_hits(scene, frame)
    clouds = clouds_in(scene)
    has_corners = per_face is None and not clouds.keys() >= arrays.keys()
    weights = frame["barycentric"][frame.mask] if has_corners else None

    dtypes = {array.dtype for array in arrays.values()}
    blends = has_corners and not nearest
    if blends and any(dtype.kind != "f" for dtype in dtypes):
        warnings.warn(
            "per_vertex holds integers, and blending them makes values that no vertex has: for labels give "
            "nearest=True, and for quantities such as colours convert them to floats",
            PinrayWarning,
            stacklevel=2,
        )
    dtype = np.result_type(*dtypes, np.float32) if blends else np.result_type(*dtypes)
    try:
        filler = np.array(fill, dtype)
        if dtype.kind != "f" and filler != fill:
            raise ValueError
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"fill must be a value that an array of {dtype} can hold, not {fill!r}") from None
    image = np.full(frame.mask.shape + next(iter(arrays.values())).shape[1:], filler)
    values = image[frame.mask]
    for instance_id, here in by_instance(instances):
        if (array := arrays.get(instance_id)) is None:
            continue
        faces = scene.instances[instance_id].mesh.faces
        if weights is None or instance_id in clouds:
            values[here] = array[triangles[here]]
        elif nearest:
            values[here] = array[faces[triangles[here], weights[here].argmax(axis=1)]]
        else:
            values[here] = np.einsum("pc,pc...->p...", weights[here], array[faces[triangles[here]]])
    image[frame.mask] = values
    return image


def _arrays(scene: Scene, attribute: Attribute | None, rows: str) -> dict[int, NDArray[Any]]:
    name, count = "per_vertex" if rows == "vertices" else "per_face", len(scene.instances)
    if not isinstance(attribute, Mapping) and count != 1:
        raise InputError(f"the scene has {count} instances, so {name} must be a dict from instance_id to array")
    given: Mapping[int, Any] = attribute if isinstance(attribute, Mapping) else {0: attribute}
    arrays = {whole_number("instance_id", key): as_array(name, value) for key, value in given.items()}
    for instance_id, array in arrays.items():
        if instance_id >= count:
            raise InputError(f"instance_id {instance_id} is out of range: the scene has {count}")
        mesh = scene.instances[instance_id].mesh
        kind = "points" if isinstance(mesh, PointCloud) else rows
        wanted = len(getattr(mesh, kind))
        if array.shape[:1] != (wanted,):
            raise InputError(f"{name} has shape {array.shape}, but instance {instance_id} has {wanted:,} {kind}")
    if len({array.shape[1:] for array in arrays.values()}) != 1:
        raise InputError(f"{name} must hold at least one array, and all with rows of one shape")
    return arrays
