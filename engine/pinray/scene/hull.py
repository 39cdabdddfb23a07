"""A few points that enclose placed meshes far more tightly than their box, for cameras to frame."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats

if TYPE_CHECKING:
    from pinray.scene.mesh import Geometry

_MOST_POINTS = 20_000
_STEPS_ALONG_AN_EDGE = 16


def hull_points(placed: Iterable[tuple["Geometry", Floats]]) -> Floats:
    """Return world points, (N, 3), whose convex hull holds every triangle and point, or the origin if there is none."""
    transforms = defaultdict(list)
    for mesh, world_from_mesh in placed:
        transforms[mesh].append(world_from_mesh[:3])
    if not transforms:
        return np.zeros((1, 3))
    share = _MOST_POINTS // sum(map(len, transforms.values()))
    parts = []
    for mesh, matrices in transforms.items():
        stack = np.array(matrices)
        parts.append(_mesh_points(mesh, share) @ stack[:, :, :3].swapaxes(1, 2) + stack[:, None, :, 3])
    return _at_most(np.concatenate([part.reshape(-1, 3) for part in parts]), _MOST_POINTS)


def _mesh_points(mesh: "Geometry", most: int) -> Floats:
    steps = min(most // mesh.faces.size, _STEPS_ALONG_AN_EDGE) if mesh.faces.size else 0
    if steps > 1:  # Through a lens, the image of a long edge bulges between its ends.
        starts, ends = mesh.vertices[mesh.faces], mesh.vertices[np.roll(mesh.faces, 1, axis=1)]
        return np.linspace(starts, ends, steps, endpoint=False).reshape(-1, 3)
    return _at_most(mesh._used_vertices(), max(most, 8))


def _at_most(points: Floats, most: int) -> Floats:
    """Return the points, or about `most` points that enclose them if there are more.

    The enclosure is a grid of posts along z. Each spans the heights of the points in the four cells around it.
    """
    if len(points) <= most:
        return points
    side = math.isqrt(most // 2)
    x, y, z = points.T
    (columns, xs), (rows, ys) = _cells(x, side), _cells(y, side)
    low, high = np.full(side * side, np.inf), np.full(side * side, -np.inf)
    for corner in (0, 1, side, side + 1):
        posts = rows * side + columns + corner
        np.minimum.at(low, posts, z)
        np.maximum.at(high, posts, z)
    standing = np.flatnonzero(low <= high)
    return np.concatenate(
        [np.column_stack([xs[standing % side], ys[standing // side], end[standing]]) for end in (low, high)]
    )


def _cells(values: Floats, lines: int) -> tuple[NDArray[np.intp], Floats]:
    """Lay evenly spaced grid lines across the values. Return the index of the line before each value, and the lines."""
    low, high = values.min(), values.max()
    cells = ((values - low) * ((lines - 1) / (high - low or 1.0))).astype(np.intp)
    return np.minimum(cells, lines - 2), np.linspace(low, high, lines)
