"""Shading normals for meshes that come without: smooth, except across creases."""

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
    """Normals, (N, 3), not all of unit length, and each corner's row in them, (F, 3)."""
    if mesh.normals is None:
        return _creased_normals(mesh)
    given = mesh.normals.reshape(-1, 3)
    rows = mesh.faces.astype(np.int64) if mesh.normals.ndim == 2 else np.arange(len(given)).reshape(-1, 3)
    missing = (np.abs(given).sum(axis=1) == 0)[rows]
    if not missing.any():
        return given, rows
    made, made_rows = _creased_normals(mesh)
    return np.concatenate([given, made]), np.where(missing, made_rows + len(given), rows)


def _creased_normals(mesh: Mesh) -> tuple[Vectors, Indices]:
    """A corner averages the faces at its vertex that lie within the crease angle of its own, weighted by angle."""
    face_normals, angles = _face_normals_and_angles(mesh)
    corners = _welds(mesh).take(mesh.faces)
    count = len(mesh.vertices)
    sums = [np.bincount(corners.ravel(), (angles * axis[:, None]).ravel(), count) for axis in face_normals]
    smooth = _normalized(np.array(sums, np.float32))

    # Most vertices have no crease: if all faces are within half the angle of the mean, any two are within the angle.
    agreement = sum(mean.take(corners) * own[:, None] for mean, own in zip(smooth, face_normals, strict=True))
    creased = np.zeros(count, bool)
    creased[corners[(agreement < math.cos(math.radians(CREASE_ANGLE / 2))) & (angles > 0)]] = True
    chosen = np.flatnonzero(creased.take(corners))
    chosen = chosen[np.argsort(corners.ravel()[chosen], kind="stable")]
    sharp = _sums_within_crease(corners.ravel()[chosen], face_normals.T[chosen // 3], angles.ravel()[chosen])

    corners.ravel()[chosen] = count + np.arange(len(chosen))
    return np.concatenate([smooth.T, sharp]), corners


def _sums_within_crease(vertex: Indices, normals: Vectors, weights: Vectors) -> Vectors:
    """For corners sorted by vertex, compare each with the one `gap` places on, for as long as it shares the vertex."""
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


def _face_normals_and_angles(mesh: Mesh) -> tuple[Vectors, Vectors]:
    """Unit normals, (3, F), and the angle at each corner, (F, 3), which is zero throughout a degenerate face."""
    scale = 1 / max(np.ptp(mesh.bounds, axis=0).max(), 1e-300)
    edges = np.empty((3, 3, len(mesh.faces)), np.float32)  # edge, axis, face
    corners = mesh.faces.T.astype(np.intp, order="C")
    for axis, column in enumerate(mesh.vertices.T):
        ends = (column * scale).take(corners)
        for edge in range(3):
            edges[edge, axis] = ends[(edge + 1) % 3] - ends[edge]
    directions = [_normalized(edge) for edge in edges]
    normals = _normalized(np.cross(directions[0], directions[1], axis=0))
    cosines = np.array([-(directions[corner] * directions[corner - 1]).sum(axis=0) for corner in range(3)])
    return normals, np.ascontiguousarray((np.arccos(cosines.clip(-1, 1)) * normals.any(axis=0)).T)


def _normalized(vectors: Vectors) -> Vectors:
    result: Vectors = vectors / np.maximum(np.sqrt((vectors * vectors).sum(axis=0)), np.float32(1e-30))
    return result


def _welds(mesh: Mesh) -> Indices:
    """A mesh that changes shape keeps the welds of its first, unless some have come apart."""
    template = template_of(mesh)
    if template is not mesh:
        if template not in _known_welds:
            _known_welds[template] = _welded(template.vertices)
        if np.array_equal(mesh.vertices.take(_known_welds[template], axis=0), mesh.vertices):
            return _known_welds[template]
    return _welded(mesh.vertices)


def _welded(vertices: NDArray[np.float64]) -> Indices:
    """For each vertex, the first one at the same place: STL repeats them all, and others do along texture seams."""
    keys = np.zeros(len(vertices), np.uint64)
    for column in (vertices + 0.0).view(np.uint64).T:
        keys = (keys ^ column ^ column >> np.uint64(31)) * np.uint64(0x9E3779B97F4A7C15)
        keys ^= keys >> np.uint64(29)
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    welded: Indices = first[inverse]
    return welded
