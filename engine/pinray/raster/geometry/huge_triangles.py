"""Finding the views that are close to huge triangles, and so need exact set-up (shaders/geometry/huge_triangles.glsl).

A corner is rounded in proportion to its distance. So what counts is a triangle's size over its own distance from the
eye. The search narrows from instances to clusters to triangles, and in most views it ends at the first step.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.raster.geometry.cluster_table import Indices
from pinray.raster.geometry.clusters import CLUSTER_SIZE, clusters_of
from pinray.raster.geometry.shapes import shape_of
from pinray.raster.geometry.transforms import InstanceTransforms, apply
from pinray.raster.gl.bindings import NOTHING, Bindings
from pinray.raster.sampling.view import View
from pinray.scene import Geometry

PRECISION_SWITCHES = (NOTHING, Bindings(HUGE_TRIANGLES=True), Bindings(HUGE_TRIANGLES=True, HUGE_EDGES=True))
_EXACT_PLANES, _EXACT_EDGES = 1, 2

# Up to these ratios of size to distance, plain float32 keeps depths within 2e-6, and edges within 3e-5 radians.
_LARGEST_FOR_PLANES, _LARGEST_FOR_EDGES = 16, 256
# Up to this many pixels across, it also keeps edges within 1/32 pixel.
_MOST_PIXELS = 2**18

_MOST_CLUSTERS_SEARCHED = 64  # A view with more candidates than this in one mesh is taken to need everything.
_MOST_PAIRS = 2**18  # This bounds the memory of the search, which pairs views with clusters.


def precision_needed(
    view: View, meshes: Sequence[Geometry], transforms: InstanceTransforms, rows: NDArray[np.float32]
) -> NDArray[np.int64]:
    """Each view's index into `PRECISION_SWITCHES`. `rows` are the instances' camera-relative transforms."""
    count, longest, resolution = view.count, transforms.longest_edges, view.rays.resolution
    needs, distances = np.zeros(count, np.int64), np.abs(rows[..., :3, 3]).max(axis=-1).reshape(-1, count).T
    if view.rays.parallel:
        needs[...] = _EXACT_EDGES * (longest.max(axis=-1, initial=0) * resolution > _MOST_PIXELS)
        resolution = np.zeros(1)
    is_close = longest > distances * min(_MOST_PIXELS / (float(resolution.max()) or 1.0), _LARGEST_FOR_PLANES)
    if not np.count_nonzero(is_close):
        return needs

    edge_ratio = np.broadcast_to(_MOST_PIXELS / np.maximum(resolution, _MOST_PIXELS / _LARGEST_FOR_EDGES), count)
    for instance in np.flatnonzero(is_close.any(axis=0)).tolist():
        mesh, close = meshes[instance], np.flatnonzero(is_close[:, instance])
        step = max(_MOST_PAIRS // max(len(clusters_of(mesh).first), CLUSTER_SIZE * _MOST_CLUSTERS_SEARCHED // 4), 1)
        for views in (close[start : start + step] for start in range(0, len(close), step)):
            own = _needed_for(mesh, *transforms.placement(instance, view.eye, views), edge_ratio[views])
            needs[views] = np.maximum(needs[views], own)
    return needs


def _needed_for(mesh: Geometry, linear: Floats, inverse: Floats, eyes: Floats, edge_ratio: Floats) -> Indices:
    """The need of each of some views for one instance. `eyes` are in the mesh's space."""
    # A box matters if the eye is within this many of its diagonals, along each of the mesh's axes.
    stretch = np.sqrt((linear**2).sum(axis=(1, 2)))
    reach = np.sqrt((inverse**2).sum(axis=2)) * (stretch / np.minimum(edge_ratio, _LARGEST_FOR_PLANES))[:, None]

    views, clusters = _clusters_within(mesh, eyes, reach)
    needs = _EXACT_EDGES * (np.bincount(views, minlength=len(eyes)) > _MOST_CLUSTERS_SEARCHED)
    views, corners = _triangles_of(mesh, views[needs[views] == 0], clusters[needs[views] == 0])
    if not len(views):
        return needs
    corners = corners - eyes[views]
    gaps, sides = _gaps_and_sides(corners)
    is_near = (gaps <= reach[views] * np.linalg.norm(sides, axis=1, keepdims=True)).all(axis=1)
    if not is_near.any():
        return needs

    views, is_tilted = views[is_near], sides[is_near].all(axis=1)
    a, b, c = corners = apply(linear[views], corners[:, is_near])
    gaps, sides = _gaps_and_sides(corners)
    normals = np.cross(b - a, c - a)
    heights = np.abs(np.vecdot(normals, a)) / np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
    distances, sizes = np.maximum(heights, gaps.max(axis=1)), sides.max(axis=1) * normals.any(axis=1)
    # Rounding cannot move a plane that lies along the axes of both the mesh and the world, as most grounds do.
    is_tilted |= sides.all(axis=1)
    np.maximum.at(needs, views[is_tilted & (sizes > _LARGEST_FOR_PLANES * distances)], _EXACT_PLANES)
    needs[views[sizes > edge_ratio[views] * distances]] = _EXACT_EDGES
    return needs


def _clusters_within(mesh: Geometry, eyes: Floats, reach: Floats) -> tuple[Indices, Indices]:
    """The pairs of a view and a cluster whose box is within reach of that view's eye."""
    shape = shape_of(mesh)
    low, high = shape.boxes[:, 0], shape.boxes[:, 1]
    # One axis rules out nearly all the pairs.
    gaps = np.maximum(low[:, 0] - eyes[:, :1], eyes[:, :1] - high[:, 0])
    views, clusters = np.nonzero(gaps <= reach[:, :1] * shape.diagonals)
    gaps = np.maximum(low[clusters] - eyes[views], eyes[views] - high[clusters])
    is_near = (gaps <= reach[views] * shape.diagonals[clusters, None]).all(axis=1)
    return views[is_near], clusters[is_near]


def _triangles_of(mesh: Geometry, views: Indices, clusters: Indices) -> tuple[Indices, Floats]:
    """Turn pairs of a view and a cluster into pairs of a view and a triangle, whose corners are (3, N, 3)."""
    own = clusters_of(mesh)
    pairs, places = np.nonzero(np.arange(CLUSTER_SIZE) < own.count[clusters, None])
    return views[pairs], mesh.vertices[mesh.faces[own.order[own.first[clusters[pairs]] + places]].T]


def _gaps_and_sides(corners: Floats) -> tuple[Floats, Floats]:
    """How far each triangle's box lies from the origin along each axis, and the lengths of its sides."""
    low, high = corners.min(axis=0), corners.max(axis=0)
    return np.maximum(low, -high), high - low
