"""The GPU's copy of a scene, brought up to date with as little uploading as will do."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.limits import MAX_PLACED_POINTS, MAX_PLACED_TRIANGLES, check_limit
from pinray.raster.geometry import clouds, packing
from pinray.raster.geometry.budget import MemoryBudget
from pinray.raster.geometry.cluster_table import ClusterTable, placed_clusters
from pinray.raster.geometry.clusters import CLUSTER_SIZE
from pinray.raster.geometry.heap import Heap, Slot, slots_of
from pinray.raster.geometry.huge_triangles import PRECISION_SWITCHES, precision_needed
from pinray.raster.geometry.materials import GpuMaterials, maps_of
from pinray.raster.geometry.packing import Packer
from pinray.raster.geometry.ray_transforms import ray_transforms
from pinray.raster.geometry.transforms import InstanceTransforms, TransformBuffer
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.gpu import Gpu
from pinray.raster.sampling.traced_view import TracedView
from pinray.raster.sampling.view import View
from pinray.scene import Geometry, Instance, PointCloud
from pinray.scene.instance import Velocity, transform_between
from pinray.scene.mesh import template_of

MID_SHUTTER = 0.5
_AT_REST: dict[int, Velocity] = {}
_ABSENT = 0x7FFFFFFF
# These are each attribute's column in the shaders' `Offsets`, and its number of texels for each texel of geometry.
_ATTRIBUTES: dict[Packer, tuple[int, int | Fraction]] = {
    packing.normals: (0, 1),
    packing.texcoords: (1, 2),
    packing.colors: (2, 2),
    packing.second_texcoords: (4, 2),
    packing.tangents: (5, 1),
    clouds.attributes: (0, Fraction(clouds.ATTRIBUTE_TEXELS_A_CLUSTER, clouds.TEXELS_A_CLUSTER)),
}
_FIRST_MATERIAL_COLUMN = 3


class GpuScene:
    def __init__(self, gpu: Gpu) -> None:
        context = gpu.context
        self.budget = MemoryBudget()
        self.materials = GpuMaterials(gpu, self.budget)
        self.revision = 0  # This goes up whenever anything is added, moved, reshaped or hidden.
        self.loaded_at, self._changed_at = 0, np.zeros(0, np.int64)  # These are revisions.
        self.any_moving = False
        self._geometry, self._attributes = Heap(context, self.budget), Heap(context, self.budget)
        self.transforms = InstanceTransforms([])
        self._instances: Sequence[Instance] | None = None
        self.meshes: list[Geometry] = []
        self.slots: dict[Geometry, Slot] = {}
        self._attribute_bindings: Bindings | None = None
        self._stale_attributes: dict[Slot, Geometry] = {}
        self._moment = MID_SHUTTER
        self._velocities: dict[int, Velocity] | None = None
        self._owners: list[object] = []
        self._panorama: object = None

    def update(self, instances: Sequence[Instance], moment: float = MID_SHUTTER) -> None:
        """Bring the GPU's copy up to date with these instances, at that moment of the shutter interval."""
        if instances is self._instances and (moment == self._moment or not self.any_moving):
            return
        meshes = [instance.mesh for instance in instances]
        # The instances are recorded last, so that an update that is interrupted is done again from the start.
        was_whole, self._instances = self._instances is not None, None
        slots = self.slots if meshes == self.meshes else slots_of(meshes)
        fresh = not (was_whole and self._has_same_slots(meshes, slots))
        if fresh:
            self._load(meshes, slots)
        reshaped = [] if fresh else self._reshape(meshes, slots)

        visible = np.array([instance.visible for instance in instances], bool)
        moved = self.transforms.move(np.array([_transform(i, moment) for i in instances]).reshape(-1, 4, 4), visible)
        moved[reshaped] = True
        if fresh or moved.any():
            self.cluster_table.move(self.transforms, moved, visible)
            self.revision += 1
            if fresh:
                self.loaded_at, self._changed_at = self.revision, np.zeros(len(instances), np.int64)
            self._changed_at[moved] = self.revision
        self.any_moving = any(instance.motion is not None for instance in instances)
        self._instances, self._moment, self._velocities = instances, moment, None

    def light_with(self, panorama: object) -> None:
        """Count a panorama as part of the scene, in place of the last, so that the budget takes charges to it."""
        if panorama is not self._panorama:
            self._panorama = panorama
            self._switch_budget()

    def changed_since(self, revision: int) -> NDArray[np.bool_] | None:
        """Which instances have been moved, reshaped, hidden or shown, or None if these are other instances."""
        return self._changed_at > revision if revision >= self.loaded_at else None

    def seen_from(self, view: View, into: TransformBuffer, transforms: InstanceTransforms | None = None) -> Bindings:
        """Clusters, vertices and camera-relative transforms. They are valid until the scene or `into` is updated.

        A stack may have `transforms` of its own in place of the scene's.
        """
        transforms = transforms or self.transforms
        if isinstance(view, TracedView):
            velocities = self.velocities_for(view)
            texels = into.holding(ray_transforms(transforms, view.eye, velocities)).texels
            # A ray may start as close to a triangle as it likes, so every plane is found exactly.
            own = Bindings(HUGE_TRIANGLES=True, MOVING_INSTANCES=bool(velocities), transforms=texels)
            return self._geometry_bindings | own
        relative = Bindings(transforms=into.update(transforms, view.eye).texels)
        precision = max(precision_needed(view, self.meshes, transforms, into.rows).tolist())
        return self._geometry_bindings | relative | PRECISION_SWITCHES[precision]

    def velocities_for(self, view: TracedView) -> dict[int, Velocity]:
        """The instances that move while this view's rays are cast. Without a read-out, none does."""
        if not (self.any_moving and view.rays.has_readout):
            return _AT_REST
        if self._velocities is None:
            instances = enumerate(self._instances or ())
            self._velocities = {index: Velocity.of(*each.motion) for index, each in instances if each.motion}
        return self._velocities

    def address(self, mesh: Geometry) -> int:
        """Where a mesh's block starts in the heap of geometry."""
        return self._geometry.address(self.slots[mesh], _geometry_packer(mesh))

    def precision_needed(self, view: View, transforms: InstanceTransforms) -> NDArray[np.int64]:
        """Each view's need for exact planes and edges. Views that differ in it cannot share a stack."""
        return precision_needed(view, self.meshes, transforms, transforms.camera_relative(view.eye))

    def attributes(self) -> Bindings:
        """Normals, texture coordinates, colours and materials. A frame of IDs and depth never pays for them."""
        if self._attribute_bindings is None:
            self._attribute_bindings = self._load_attributes()
        for slot, mesh in self._stale_attributes.items():
            for pack in _packers(mesh):
                self._attributes.reshape(slot, mesh, pack)
        self._stale_attributes.clear()
        return self._attribute_bindings

    def _has_same_slots(self, meshes: list[Geometry], slots: dict[Geometry, Slot]) -> bool:
        """Whether these meshes differ from the present ones in their shapes at most."""
        return slots is self.slots or [slots[mesh] for mesh in meshes] == [self.slots[mesh] for mesh in self.meshes]

    def _load(self, meshes: list[Geometry], slots: dict[Geometry, Slot]) -> None:
        check_limit("placed triangles", sum(len(mesh.faces) for mesh in meshes), MAX_PLACED_TRIANGLES)
        points = sum(len(mesh.points) for mesh in meshes if isinstance(mesh, PointCloud))
        check_limit("placed points", points, MAX_PLACED_POINTS)
        self.meshes, self.slots, self._attribute_bindings, self._stale_attributes = meshes, slots, None, {}
        materials = [material for mesh in slots for material in mesh.materials]
        images = (texture._image for material in materials for texture in maps_of(material) if texture)
        self._owners = [*map(template_of, slots), *images]
        self._switch_budget()

        blocks = [(slot, mesh, _geometry_packer(mesh)) for mesh, slot in slots.items()]
        self._geometry.hold(blocks, table_length=placed_clusters(meshes))
        self.materials.load(materials)
        self.cluster_table = ClusterTable(meshes, {mesh: self.address(mesh) for mesh in slots})
        self._geometry.write_table(self.cluster_table.records)
        self._geometry_bindings = Bindings(
            ANY_POINTS=points > 0,
            first_point=len(self.cluster_table.triangle_clusters) * CLUSTER_SIZE,
            geometry=self._geometry.buffer.texels,
        )
        self.transforms = InstanceTransforms(meshes)

    def _switch_budget(self) -> None:
        self.budget.switch_to([*self._owners, self._panorama] if self._panorama else self._owners)

    def _reshape(self, meshes: list[Geometry], slots: dict[Geometry, Slot]) -> list[int]:
        """Rewrite the shapes that differ, and nothing else. Returns their instances."""
        if slots is self.slots:
            return []
        changed = [index for index, mesh in enumerate(meshes) if mesh is not self.meshes[index]]
        for index in changed:
            mesh = meshes[index]
            self._geometry.reshape(slots[mesh], mesh, packing.geometry)
            self.cluster_table.reshape(index, mesh)
            self._stale_attributes[slots[mesh]] = mesh
            if _packers(mesh) != _packers(self.meshes[index]):
                self._attribute_bindings = None
        self.transforms.reshape(changed, [meshes[index] for index in changed])
        self.meshes, self.slots = meshes, slots
        return changed

    def _load_attributes(self) -> Bindings:
        blocks = [(slot, mesh, pack) for mesh, slot in self.slots.items() for pack in _packers(mesh)]
        # The table has two texels of offsets for each instance, and then four for each material. Materials are
        # numbered by where they lie in it.
        rows, first_material, factors = {}, -(-len(self.meshes) // 2), self.materials.factors
        table = np.zeros((first_material + len(factors), 4, 4), np.int32)
        table[first_material:] = factors.view(np.int32)
        self._attributes.hold(blocks, table_length=4 * len(table))
        for mesh in self.slots:
            rows[mesh] = np.full(8, _ABSENT, np.int32)
            rows[mesh][_FIRST_MATERIAL_COLUMN] = first_material
            first_material += len(mesh.materials)
        for slot, mesh, pack in blocks:
            column, stride = _ATTRIBUTES[pack]
            rows[mesh][column] = self._attributes.address(slot, pack) - int(stride * self.address(mesh))
        table.reshape(-1, 8)[: len(self.meshes)] = np.reshape([rows[mesh] for mesh in self.meshes], (-1, 8))
        self._attributes.write_table(table)

        present = {pack for *_, pack in blocks}
        return self.materials.bindings | Bindings(
            MESH_COLORS=packing.colors in present,
            SECOND_TEXCOORDS=packing.second_texcoords in present,
            attributes=self._attributes.buffer.texels,
        )


def _geometry_packer(mesh: Geometry) -> Packer:
    return clouds.geometry if isinstance(mesh, PointCloud) else packing.geometry


def _packers(mesh: Geometry) -> list[Packer]:
    if isinstance(mesh, PointCloud):
        return [clouds.attributes]
    sources = {
        packing.normals: mesh.faces,
        packing.texcoords: mesh.texcoords,
        packing.colors: mesh.face_colors if mesh.vertex_colors is None else mesh.vertex_colors,
        packing.second_texcoords: mesh.second_texcoords,
        packing.tangents: mesh.tangents,
    }
    return [pack for pack, source in sources.items() if source is not None]


def _transform(instance: Instance, moment: float) -> Floats:
    if instance.motion is None or moment == MID_SHUTTER:
        return instance.world_from_mesh
    return transform_between(*instance.motion, moment)
