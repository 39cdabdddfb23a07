"""Joins several placed meshes into one."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.limits import MAX_TRIANGLES, MAX_VERTICES, check_limit
from pinray.scene import Instance, Mesh
from pinray.scene.color import linear_rgba
from pinray.scene.instance import in_world

_WIDTHS = {"normals": 3, "tangents": 4, "texcoords": 2, "second_texcoords": 2}


def joined_mesh(parts: Sequence[Instance], name: str) -> Mesh:
    """Join instances of meshes, each as one part. Triangles keep their order and their front side."""
    meshes = [part.mesh for part in parts if isinstance(part.mesh, Mesh)]
    sizes = [len(mesh.faces) for mesh in meshes]
    check_limit("triangles", sum(sizes), MAX_TRIANGLES)
    check_limit("vertices", sum(len(mesh.vertices) for mesh in meshes), MAX_VERTICES)
    given = {field for mesh in meshes for field in _WIDTHS if getattr(mesh, field) is not None}
    if any(mesh.vertex_colors is not None or mesh.face_colors is not None for mesh in meshes):
        given.add("vertex_colors")
    corners = [_corners(mesh, part.world_from_mesh[:3, :3], given) for mesh, part in zip(meshes, parts, strict=True)]

    def numbered_through(arrays: list[NDArray[Any]], counts: list[int]) -> NDArray[Any]:
        return np.concatenate([array + first for array, first in zip(arrays, np.cumsum([0, *counts]), strict=False)])

    joined = Mesh(
        np.concatenate([in_world(part, part.mesh.vertices) for part in parts]),
        numbered_through([each["faces"] for each in corners], [len(mesh.vertices) for mesh in meshes]),
        **{field: np.concatenate([each[field] for each in corners]) for field in given},  # type: ignore[arg-type]
        material=[material for mesh in meshes for material in mesh.materials],
        face_material=numbered_through([m.face_material for m in meshes], [len(m.materials) for m in meshes]),
        source_face=numbered_through([m.source_face for m in meshes], [m.source_face.max() + 1 for m in meshes]),
        part_names=[part.name for part in parts],
        face_part=np.repeat(np.arange(len(parts)), sizes),
        name=name,
    )
    return joined._changed(_is_flat=all(mesh._is_flat for mesh in meshes))


def _corners(mesh: Mesh, linear: NDArray[Any], fields: set[str]) -> dict[str, NDArray[Any]]:
    """Return the faces and the named fields, for each corner.

    A missing field is zero, and missing colours are white.
    """

    def at_corners(values: NDArray[Any] | None, width: int) -> NDArray[Any]:
        if values is None:
            return np.zeros((len(mesh.faces), 3, width), np.float32)
        return mesh._at_corners(values)

    handedness = -1 if np.linalg.det(linear) < 0 else 1
    corners = {field: at_corners(getattr(mesh, field), _WIDTHS[field]) for field in fields & _WIDTHS.keys()}
    if "normals" in corners:
        corners["normals"] = _unit(corners["normals"] @ np.cross(linear[[1, 2, 0]], linear[[2, 0, 1]]).T * handedness)
    if (tangents := corners.get("tangents")) is not None:
        corners["tangents"] = np.dstack([_unit(tangents[..., :3] @ linear.T), tangents[..., 3] * handedness])
    if "vertex_colors" in fields:
        corners["vertex_colors"] = colors = np.ones((len(mesh.faces), 3, 4), np.float32)
        if mesh.vertex_colors is not None:
            colors *= at_corners(linear_rgba(mesh.vertex_colors), 4)
        if mesh.face_colors is not None:
            colors *= linear_rgba(mesh.face_colors)[:, None]
    return {field: values[:, ::handedness] for field, values in (corners | {"faces": mesh.faces}).items()}


def _unit(vectors: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300))
