"""The bounds and mean normals of a mesh's clusters. Unlike the clusters, they change when its vertices move."""

import math
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.raster.geometry.clusters import check_extent, clusters_of
from pinray.scene import Geometry, Mesh, PointCloud
from pinray.scene.mesh import template_of

_NORMALS_SAMPLED = 4  # A cluster's mean normal only orders the drawing, so a few of its triangles are enough.

Members = tuple[NDArray[np.integer], NDArray[np.integer]]
"""The vertices of all the clusters, end to end, and where each cluster's start."""


@dataclass(frozen=True)
class Shape:
    """The measurements of a mesh's N clusters, in the mesh's own space.

    Args:
        boxes: (N, 2, 3), each cluster's bounding box.
        bounds: (2, 3), the box around them all.
        radius: That of a sphere around them all, about the middle of `bounds`.
        diagonals: (N,), the length of each box's diagonal, which no triangle in it exceeds. Points have 0.
        facing: (N, 3), roughly the mean normal of each cluster's triangles, of any length.
        point_radii: (N,), the largest radius among each cluster's points, which its box leaves out. Triangles have 0.
        is_inside_out: The mesh is closed and its normals point inward, as in a room or a badly wound scan.
        origin: The point that is subtracted from the vertices before they are narrowed to float32.
    """

    boxes: Floats
    bounds: Floats
    radius: float
    diagonals: Floats
    facing: Floats
    point_radii: Floats
    is_inside_out: bool
    origin: Floats


_known: WeakKeyDictionary[Geometry, Shape] = WeakKeyDictionary()
_known_members: WeakKeyDictionary[Mesh, Members] = WeakKeyDictionary()


def shape_of(mesh: Geometry) -> Shape:
    if mesh not in _known:
        _known[mesh] = _measured(mesh)
    return _known[mesh]


def _measured(mesh: Geometry) -> Shape:
    members, starts = _members(mesh)
    ends = np.empty((2, 3, len(starts)))
    for axis, column in enumerate(mesh.vertices.T):
        values = np.ascontiguousarray(column).take(members)
        ends[:, axis] = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
    low, high = bounds = np.array([ends[0].min(axis=1), ends[1].max(axis=1)])
    check_extent(bounds)

    # Subtracting an origin would make round coordinates inexact, so it is done only for a mesh far from zero.
    middle = (low + high) / 2
    origin = np.where(np.abs(middle) > (high - low).max(), middle, 0.0)
    boxes = ends.transpose(2, 0, 1)
    squares = sum((column - center) ** 2 for column, center in zip(mesh.vertices.T, middle, strict=True))
    radius = min(math.sqrt(np.max(squares)), math.dist(low, middle))
    if isinstance(mesh, PointCloud):
        radii = np.maximum.reduceat(mesh._radii[members], starts).astype(np.float64)
        return Shape(boxes, bounds, radius, np.zeros(len(starts)), np.zeros((len(starts), 3)), radii, False, origin)
    facing, diagonals = _facing(mesh), np.linalg.norm(ends[1] - ends[0], axis=0)
    is_inside_out = _is_inside_out(facing, ends.mean(axis=0).T)
    return Shape(boxes, bounds, radius, diagonals, facing, np.zeros(len(starts)), is_inside_out, origin)


def _members(mesh: Geometry) -> Members:
    if isinstance(mesh, PointCloud):
        return clusters_of(mesh).order, clusters_of(mesh).first
    return _corners(mesh) if template_of(mesh) is mesh else _distinct_corners(template_of(mesh))


def _corners(mesh: Mesh) -> Members:
    clusters = clusters_of(mesh)
    return mesh.faces.take(clusters.order, axis=0).ravel(), 3 * clusters.first


def _distinct_corners(template: Mesh) -> Members:
    """Each cluster's distinct vertices. They are far fewer than its corners, but worth finding only for reshaping."""
    if template not in _known_members:
        sizes, vertex_count = 3 * clusters_of(template).count, len(template.vertices)
        offsets = np.arange(len(sizes)) * vertex_count
        pairs = np.sort(np.repeat(offsets, sizes) + _corners(template)[0])
        pairs = pairs[np.diff(pairs, prepend=-1) != 0]
        _known_members[template] = pairs % vertex_count, np.searchsorted(pairs, offsets)
    return _known_members[template]


def _facing(mesh: Mesh) -> Floats:
    clusters = clusters_of(mesh)
    places = clusters.first + clusters.count * np.arange(_NORMALS_SAMPLED)[:, None] // _NORMALS_SAMPLED
    a, b, c = np.moveaxis(mesh.vertices.take(mesh.faces.take(clusters.order[places], axis=0), axis=0), 2, 0)
    normals: Floats = np.cross(b - a, c - a).sum(axis=0)
    return normals


def _is_inside_out(facing: Floats, middles: Floats) -> bool:
    outward = np.vecdot(facing, middles - middles.mean(axis=0))
    is_closed = np.linalg.norm(facing.sum(axis=0)) < 0.3 * np.linalg.norm(facing, axis=1).sum()
    return bool(is_closed and outward.sum() < -0.5 * np.abs(outward).sum())
