"""The bottom level of the hierarchy: trees over a mesh's triangles, or a cloud's points, in the mesh's own space.

A tree is sorted once for a template. Another shape only refits the boxes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats32
from pinray.raster.geometry import packing
from pinray.raster.geometry.clouds import TEXELS_A_CLUSTER
from pinray.raster.geometry.cluster_table import Indices
from pinray.raster.geometry.clusters import CLUSTER_SIZE, RasterState, clusters_of
from pinray.raster.geometry.packing import Texels
from pinray.raster.geometry.shapes import shape_of
from pinray.raster.visibility.bvh.complete_tree import EMPTY, TEXELS_A_NODE, fit, leaf_order, node_texels, unfitted
from pinray.scene import Geometry, PointCloud
from pinray.scene.mesh import template_of

Numbers = NDArray[np.int32]
"""Primitives, numbered as if the mesh had only the clusters of one raster state, or EMPTY."""

_LEAVES_AT_ONCE = 2**15  # This keeps the temporaries in the processor's cache.
# A triangle that is this many times as long as the usual one, such as a floor under a scan, would swell every node
# above it. So such triangles get a tree of their own.
_OUTSIZE = 32


@dataclass(frozen=True)
class MeshTree:
    """A tree over primitives that have one raster state. Their clusters lie together in the cluster table.

    Args:
        clusters: The numbers of those clusters in the mesh.
        primitives: The primitive of each leaf.
        first_leaf: Where its leaves start in the mesh's block of them.
        first_node: Where its nodes start in theirs.
    """

    state: RasterState
    clusters: Indices
    primitives: Numbers
    first_leaf: int
    first_node: int


_known: WeakKeyDictionary[Geometry, list[MeshTree]] = WeakKeyDictionary()


def trees_of(mesh: Geometry) -> list[MeshTree]:
    """A mesh's trees. Meshes made by `with_vertices` share those of their template."""
    if template_of(mesh) not in _known:
        clusters, vertices, trees, first_leaf, first_node = clusters_of(mesh), _narrowed(mesh), [], 0, 0
        states = [state for state, _ in clusters.kinds]
        for state in dict.fromkeys(states[kind] for kind in np.unique(clusters.kind)):
            members = np.flatnonzero(np.array([each == state for each in states])[clusters.kind])
            for primitives in _sorted(mesh, vertices, members):
                trees.append(MeshTree(state, members, primitives, first_leaf, first_node))
                first_leaf += len(primitives)
                first_node += len(primitives) // 3 * TEXELS_A_NODE
        _known[template_of(mesh)] = trees
    return _known[template_of(mesh)]


def leaves(mesh: Geometry) -> Texels:
    """A texel a leaf: where its primitive's vertices lie in the mesh's geometry, and its number."""
    trees, addresses = trees_of(mesh), _vertex_addresses(mesh)
    texels = np.empty((sum(len(tree.primitives) for tree in trees), 4), np.int32)
    for tree in trees:
        own = texels[tree.first_leaf :][: len(tree.primitives)]
        own[:, 3] = tree.primitives
        for run, corners in _corners_of(mesh, tree.clusters, tree.primitives):
            own[run, :3] = addresses.take(corners)
    return texels


def nodes(mesh: Geometry) -> Texels:
    """The inner nodes of each of a mesh's trees, fitted to its present shape."""
    vertices, blocks = _narrowed(mesh), []
    for tree in trees_of(mesh):
        boxes, of_leaves = unfitted(len(tree.primitives))
        for run, corners in _boxes_of(mesh, vertices, tree.clusters, tree.primitives):
            of_leaves[..., run] = corners
        of_leaves[..., tree.primitives == EMPTY] = np.nan
        fit(boxes)
        blocks.append(node_texels(boxes))
    return np.concatenate(blocks) if len(blocks) > 1 else blocks[0]


def _sorted(mesh: Geometry, vertices: Floats32, members: Indices) -> Iterator[Numbers]:
    """Yield the leaves of the trees over these clusters: one for the outsize triangles, and one for the rest."""
    counts = clusters_of(mesh).count[members]
    primitives = np.flatnonzero(np.arange(CLUSTER_SIZE) < counts[:, None]).astype(np.int32)
    middles, sizes = np.empty((3, len(primitives)), np.float32), np.empty(len(primitives), np.float32)
    for run, (low, high) in _boxes_of(mesh, vertices, members, primitives):
        middles[:, run], sizes[run] = low + high, (high - low).max(axis=0)
    is_outsize = sizes > _OUTSIZE * sizes.mean()
    for chosen in (is_outsize, ~is_outsize) if is_outsize.any() else (slice(None),):
        order = leaf_order(middles[:, chosen])
        yield np.where(order == EMPTY, order, primitives[chosen].take(order))


def _boxes_of(
    mesh: Geometry, vertices: Floats32, members: Indices, primitives: Numbers
) -> Iterator[tuple[slice, tuple[Floats32, Floats32]]]:
    """Yield runs of these primitives, each with their lowest and highest corners."""
    for run, corners in _corners_of(mesh, members, primitives):
        points = vertices.take(corners.T, axis=1)
        radii = mesh._radii[corners[:, 0]] if isinstance(mesh, PointCloud) else np.float32(0)
        yield run, (points.min(axis=1) - radii, points.max(axis=1) + radii)


def _corners_of(mesh: Geometry, members: Indices, primitives: Numbers) -> Iterator[tuple[slice, NDArray[np.int32]]]:
    """Yield runs of these primitives, each with the rows of their vertices: (N, 3), or for points (N, 1)."""
    clusters = clusters_of(mesh)
    firsts = clusters.first[members]
    for start in range(0, len(primitives), _LEAVES_AT_ONCE):
        run = slice(start, start + _LEAVES_AT_ONCE)
        numbers = np.maximum(primitives[run], 0)
        rows = clusters.order.take(firsts.take(numbers // CLUSTER_SIZE) + (numbers & CLUSTER_SIZE - 1))
        yield run, rows[:, None] if isinstance(mesh, PointCloud) else mesh.faces.take(rows, axis=0)


def _narrowed(mesh: Geometry) -> Floats32:
    """The vertices as the GPU has them, but for their corrections, (3, V)."""
    with np.errstate(over="ignore"):  # A vertex that nothing uses may lie anywhere.
        return np.ascontiguousarray((mesh.vertices - shape_of(mesh).origin).T, np.float32)


def _vertex_addresses(mesh: Geometry) -> NDArray[np.int32]:
    """Where each vertex lies in the mesh's block of geometry."""
    if not isinstance(mesh, PointCloud):
        return packing.vertex_addresses(mesh)
    order, addresses = clusters_of(mesh).order, np.zeros(len(mesh.points), np.int32)
    cluster, place = np.divmod(np.arange(len(order)), CLUSTER_SIZE)
    addresses[order] = cluster * TEXELS_A_CLUSTER + place
    return addresses
