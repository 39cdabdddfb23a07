"""A scene's bounding volume hierarchy on the GPU. Nothing of it is built before the first ray is traced.

It has two levels. The leaves of the top one are *parts*: each is one of a mesh's trees, placed by one instance.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats, Floats32
from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.geometry.heap import Heap
from pinray.raster.geometry.packing import Texels
from pinray.raster.geometry.shapes import shape_of
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.buffers import TexelBuffer
from pinray.raster.gl.gpu import Gpu
from pinray.raster.sampling.traced_view import TracedView
from pinray.raster.visibility.bvh import mesh_trees
from pinray.raster.visibility.bvh.complete_tree import EMPTY, fit, leaf_order, looseness, node_texels, unfitted
from pinray.scene import Geometry
from pinray.scene.bounds import swept_box

_PACKERS = mesh_trees.nodes, mesh_trees.leaves
_ORIGIN_ROUNDING = 1e-6  # The top level sees a ray's origin as a plain float32.
# Instances that have been shuffled would make every ray visit them all, so past this the top level is sorted again.
_MOST_LOOSENING = 4


@dataclass
class _TopLevel:
    """The tree over the parts in a run of clusters. `order` has the part of each leaf."""

    parts: Texels
    order: NDArray[np.int32] | None = None
    looseness: float = 0.0  # This is as it was when the parts were sorted.
    buffer: TexelBuffer | None = None
    fitted_to: object = None
    velocities: object = None


class Hierarchy:
    def __init__(self, gpu: Gpu, scene: GpuScene) -> None:
        self._context = gpu.context
        self._scene = scene
        self._heap: Heap | None = None
        self._loaded_at = -1
        self._meshes: list[Geometry] | None = None
        self._tops: dict[range, _TopLevel] = {}

    def over(self, clusters: range, view: TracedView) -> Bindings:
        """Both levels over a run of whole buckets of the cluster table, fitted to the scene as this view sees it."""
        heap, scene = self._mesh_trees(), self._scene
        if clusters not in self._tops:
            self._tops[clusters] = _TopLevel(self._parts_in(clusters, heap))
        top = self._tops[clusters]
        state, velocities = (scene.revision, view.eye.tobytes(), view.reach), scene.velocities_for(view)
        if top.buffer is None or top.fitted_to != state or top.velocities is not velocities:
            texels, old, top.buffer = self._refitted(top, view), top.buffer, None
            top.buffer = old.rewritten(texels) if old else TexelBuffer.of(self._context, texels)
            top.fitted_to, top.velocities = state, velocities
        inner_count = (len(top.parts) + 1) // 3
        return Bindings(mesh_trees=heap.buffer.texels, top_tree=top.buffer.texels, top_inner_count=inner_count)

    def _mesh_trees(self) -> Heap:
        scene = self._scene
        self._heap = self._heap or Heap(self._context, scene.budget, {mesh_trees.nodes: mesh_trees.nodes})
        if self._meshes is not scene.meshes or self._loaded_at != scene.loaded_at:
            if self._loaded_at != scene.loaded_at:
                while self._tops:
                    if buffer := self._tops.popitem()[1].buffer:
                        buffer.release()
            self._heap.hold([(slot, mesh, pack) for mesh, slot in scene.slots.items() for pack in _PACKERS], 0)
            self._meshes, self._loaded_at = scene.meshes, scene.loaded_at
        return self._heap

    def _parts_in(self, clusters: range, heap: Heap) -> Texels:
        """The `Part`s of each instance in each bucket (shaders/visibility/bvh/ray_query.glsl), but for their sizes."""
        scene, parts = self._scene, []
        for bucket in (each for each in scene.cluster_table.buckets if each.clusters.start in clusters):
            owners = scene.cluster_table.records[bucket.clusters.start : bucket.clusters.stop, 2]
            for instance, first in zip(*(each.tolist() for each in np.unique(owners, return_index=True)), strict=True):
                mesh = scene.meshes[instance]
                nodes, leaves = (heap.address(scene.slots[mesh], pack) for pack in _PACKERS)
                for tree in (each for each in mesh_trees.trees_of(mesh) if each.state == bucket.state):
                    layout = nodes + tree.first_node, len(tree.primitives) // 3, leaves + tree.first_leaf
                    parts.append([instance, bucket.clusters[first], *layout, scene.address(mesh), 0, 0])
        return np.array(parts, np.int32)

    def _refitted(self, top: _TopLevel, view: TracedView) -> Texels:
        """The nodes, and then the parts in the order of the leaves."""
        transforms, instances = self._scene.transforms, top.parts[:, 0]
        of_parts = self._instance_boxes(view).take(instances, axis=2)
        boxes = None if top.order is None else _fitted(of_parts, top.order)
        if boxes is None or top.order is None or looseness(boxes) > _MOST_LOOSENING * top.looseness:
            top.order = leaf_order(of_parts.sum(axis=0))
            top.looseness = looseness(boxes := _fitted(of_parts, top.order))
        sizes = np.linalg.norm(np.abs(transforms.boxes).max(axis=1), axis=1), transforms.point_radii
        top.parts.view(np.float32)[:, 6:] = np.column_stack(sizes)[instances]
        return np.concatenate([node_texels(boxes), top.parts[top.order].reshape(-1, 4)])

    def _instance_boxes(self, view: TracedView) -> Floats32:
        """The box around each instance in eye space, for as long as the view's rays are cast, (2, 3, I)."""
        scene, transforms = self._scene, self._scene.transforms
        boxes: Floats = transforms.volumes.boxes - view.eye
        for instance, velocity in scene.velocities_for(view).items():
            swept = swept_box(transforms.linear[instance], shape_of(scene.meshes[instance]).bounds, velocity)
            margin = transforms.volumes.margins[instance]
            boxes[instance] = swept + (transforms.translation[instance] - view.eye) + [[-margin], [margin]]
        boxes += np.array([[-_ORIGIN_ROUNDING], [_ORIGIN_ROUNDING]]) * view.reach
        boxes[~transforms.is_shown] = np.nan
        return np.ascontiguousarray(boxes.transpose(1, 2, 0), np.float32)


def _fitted(of_parts: Floats32, order: NDArray[np.int32]) -> Floats32:
    boxes, of_leaves = unfitted(len(order))
    of_leaves[...] = np.where(order == EMPTY, np.nan, of_parts.take(order, axis=2))
    fit(boxes)
    return boxes
