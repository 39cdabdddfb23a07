"""Shading normals for meshes that come without: smooth, except across creases; or flat, as glTF wants them."""

import math
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from pinray.scene.mesh import Mesh, template_of

CREASE_ANGLE = 40.0
_MOST_NEIGHBOURS = 32

Vectors = NDArray[np.float32]
Indices = NDArray[np.int64]

_known_welds: WeakKeyDictionary[Mesh, Indices] = WeakKeyDictionary()


def corner_normals(mesh: Mesh) -> tuple[Vectors, Indices]:
    """Return normals, (N, 3), which may not be of unit length, and each corner's row in them, (F, 3)."""
    make = _flat_normals if mesh._is_flat else _creased_normals
    if mesh.normals is None:
        return make(mesh)
    given = mesh.normals.reshape(-1, 3)
    rows = mesh.faces.astype(np.int64) if mesh.normals.ndim == 2 else np.arange(len(given)).reshape(-1, 3)
    missing = (np.abs(given).sum(axis=1) == 0)[rows]
    if not missing.any():
        return given, rows
    made, made_rows = make(mesh)
    return np.concatenate([given, made]), np.where(missing, made_rows + len(given), rows)


def _flat_normals(mesh: Mesh) -> tuple[Vectors, Indices]:
    normals, _ = _face_normals_and_angles(mesh, mesh.faces.T.astype(np.intp, order="C"))
    return normals.T, np.broadcast_to(np.arange(len(mesh.faces))[:, None], mesh.faces.shape)


def _creased_normals(mesh: Mesh) -> tuple[Vectors, Indices]:
    """Average at each corner the faces of its vertex that lie within the crease angle of its own, weighted by angle."""
    # Arrays are (3, F) here, since NumPy is slow along an axis of three.
    faces, count = mesh.faces.T.astype(np.intp, order="C"), len(mesh.vertices)
    face_normals, angles = _face_normals_and_angles(mesh, faces)
    corners = _welds(mesh).take(faces)
    sums = [np.bincount(corners.ravel(), (angles * axis).ravel(), count) for axis in face_normals]
    smooth = _normalized(np.array(sums, np.float32))

    # Most vertices have no crease: if all faces are within half the angle of the mean, any two are within the angle.
    x, y, z = (mean.take(corners) * own for mean, own in zip(smooth, face_normals, strict=True))
    creased = np.zeros(count, bool)
    creased[corners[(x + y + z < math.cos(math.radians(CREASE_ANGLE / 2))) & (angles > 0)]] = True
    chosen = np.flatnonzero(creased.take(corners))
    chosen = chosen[np.argsort(corners.take(chosen), kind="stable")]
    sharp = _sums_within_crease(corners.take(chosen), face_normals.T[chosen % len(mesh.faces)], angles.take(chosen))

    corners.ravel()[chosen] = count + np.arange(len(chosen))
    return np.concatenate([smooth, sharp.T], axis=1).T, corners.T


def _sums_within_crease(vertex: Indices, normals: Vectors, weights: Vectors) -> Vectors:
    """Sum, for each corner, the weighted normals of its vertex's corners that lie within the crease angle.

    The corners are sorted by vertex, so each is compared with the one `gap` places on, for as long as that shares its
    vertex.
    """
    weighted = normals * weights[:, None]
    sums = weighted.copy()
    # The hub of a great fan would take quadratic time, and looks right with its faces' own normals.
    first = np.flatnonzero(np.bincount(vertex)[vertex] <= _MOST_NEIGHBOURS)
    for gap in range(1, _MOST_NEIGHBOURS):
        first = first[first + gap < len(vertex)]
        first = first[vertex[first] == vertex[first + gap]]
        if not len(first):
            break
        alike = first[
            np.einsum("ij,ij->i", normals[first], normals[first + gap]) > math.cos(math.radians(CREASE_ANGLE))
        ]
        sums[alike] += weighted[alike + gap]
        sums[alike + gap] += weighted[alike]
    return sums


def _face_normals_and_angles(mesh: Mesh, faces: Indices) -> tuple[Vectors, Vectors]:
    """Return the unit normals and the corners' angles, both (3, F). A degenerate face's angles are all zero."""
    scale = 1 / max(np.ptp(mesh.bounds, axis=0).max(), 1e-300)
    edges = np.empty((3, 3, len(mesh.faces)), np.float32)  # The indices are axis, edge and face.
    for axis, column in enumerate(mesh.vertices.T):
        ends = (column * scale).take(faces)
        for edge in range(3):
            np.subtract(ends[(edge + 1) % 3], ends[edge], out=edges[axis, edge])
    first, second, third = _normalized(edges).swapaxes(0, 1)
    normals = _normalized(np.array([first[a] * second[b] - first[b] * second[a] for a, b in ((1, 2), (2, 0), (0, 1))]))
    cosines = np.array([_dot(first, third), _dot(second, first), _dot(third, second)])
    return normals, np.arccos(-cosines.clip(-1, 1)) * (_dot(normals, normals) > 0)


def _dot(a: Vectors, b: Vectors) -> Vectors:
    products: Vectors = np.einsum("i...,i...->...", a, b)
    return products


def _normalized(vectors: Vectors) -> Vectors:
    """Normalise vectors in place, along the first axis."""
    vectors /= np.maximum(np.sqrt(_dot(vectors, vectors)), np.float32(1e-30))
    return vectors


def _welds(mesh: Mesh) -> Indices:
    """Return the welded vertices. A deformed mesh reuses those of its template, unless some have come apart."""
    template = template_of(mesh)
    if template is not mesh:
        if template not in _known_welds:
            _known_welds[template] = _welded(template.vertices)
        if np.array_equal(mesh.vertices.take(_known_welds[template], axis=0), mesh.vertices):
            return _known_welds[template]
    return _welded(mesh.vertices)


def _welded(vertices: NDArray[np.float64]) -> Indices:
    """Map each vertex to the first at the same position. STL repeats every vertex, and other formats do at seams."""
    keys = np.zeros(len(vertices), np.uint64)
    for column in (vertices + 0.0).view(np.uint64).T:
        keys = (keys ^ column ^ column >> np.uint64(31)) * np.uint64(0x9E3779B97F4A7C15)
        keys ^= keys >> np.uint64(29)
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    welded: Indices = first[inverse]
    return welded
