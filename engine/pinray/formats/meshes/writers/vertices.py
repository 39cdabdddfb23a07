"""Gives each vertex one value of every attribute, as indexed formats need."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pinray.scene import Geometry, Mesh
from pinray.scene.normals import corner_normals


class Indexed(NamedTuple):
    """`rows` gives the mesh's vertex for each of the file's, and `arrays` have a row for each of the file's."""

    rows: NDArray[np.intp] | slice
    faces: NDArray[np.int32]
    arrays: dict[str, NDArray[Any]]


def indexed(mesh: Geometry, **given: NDArray[Any] | None) -> Indexed:
    """Split the vertices whose corners differ in any of the arrays, each of which is (V, n) or (F, 3, n).

    Every vertex keeps its row, and the copies follow them all.
    """
    arrays = {name: values for name, values in given.items() if values is not None}
    of_corners = {name: values.reshape(-1, values.shape[2]) for name, values in arrays.items() if values.ndim == 3}
    if not of_corners:
        return Indexed(slice(None), mesh.faces, arrays)

    vertex_of, count = mesh.faces.flatten(), len(mesh.vertices)
    corner_of = np.zeros(count, np.intp)
    corner_of[vertex_of] = np.arange(len(vertex_of))
    table = np.hstack(list(of_corners.values()))
    others = np.flatnonzero((table != table[corner_of[vertex_of]]).any(axis=1))
    keys = np.column_stack([vertex_of[others].astype(np.float64), table[others]])
    _, firsts, copies = np.unique(keys, axis=0, return_index=True, return_inverse=True)

    rows = np.concatenate([np.arange(count), vertex_of[others[firsts]]], dtype=np.intp)
    corners = np.append(corner_of, others[firsts])
    vertex_of[others] = count + copies.ravel()
    split = {name: of_corners[name][corners] if name in of_corners else each[rows] for name, each in arrays.items()}
    return Indexed(rows, vertex_of.reshape(-1, 3), split)


def whole_normals(mesh: Geometry) -> NDArray[np.float32] | None:
    """Return the given normals. Where a mesh lacks only some, those are made, since files have no way to say so."""
    if mesh.normals is None or not isinstance(mesh, Mesh) or mesh.normals.any(axis=-1).all():
        return mesh.normals
    normals, rows = corner_normals(mesh)
    return unit_vectors(normals)[rows]


def unit_vectors(vectors: NDArray[Any]) -> NDArray[np.float32]:
    """Normalise vectors, (..., 3). One with no length becomes +z, since glTF allows no other length than 1."""
    lengths = np.linalg.norm(vectors.astype(np.float64), axis=-1, keepdims=True)
    return np.where(lengths > 0, vectors / np.maximum(lengths, 1e-300), (0, 0, 1)).astype(np.float32)


def is_exact_as(values: NDArray[Any], dtype: type[np.generic] | str) -> bool:
    """Test whether every value survives a conversion to another type."""
    with np.errstate(all="ignore"):
        narrowed = values.astype(dtype)
        return np.array_equal(narrowed, values, equal_nan=True) and np.array_equal(
            narrowed.astype(values.dtype), values, equal_nan=True
        )
