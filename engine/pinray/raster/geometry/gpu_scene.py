"""The GPU's copy of a scene, brought up to date with as little uploading as will do."""

import numpy as np

from pinray.arguments import Floats
from pinray.limits import MAX_PLACED_TRIANGLES, check_limit
from pinray.raster.geometry import packing
from pinray.raster.geometry.catalog import Catalog
from pinray.raster.geometry.heap import Heap, Packer
from pinray.raster.geometry.materials import Materials
from pinray.raster.geometry.placements import Placements
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.gpu import Gpu
from pinray.scene import Instance, Mesh
from pinray.scene.instance import transform_between

MID_SHUTTER = 0.5
_ABSENT = 0x7FFFFFFF
# Each attribute's column in the shaders' `Offsets`, and its texels a triangle.
_ATTRIBUTES: dict[Packer, tuple[int, int]] = {
    packing.normals: (0, 1),
    packing.texcoords: (1, 2),
    packing.colors: (2, 2),
    packing.second_texcoords: (4, 2),
    packing.tangents: (5, 1),
}
_FIRST_MATERIAL_COLUMN = 3


class GpuScene:
    def __init__(self, gpu: Gpu) -> None:
        context = gpu.context
        self.materials = Materials(gpu)
        self.revision = 0  # goes up whenever anything is added, moved or hidden
        self.any_moving = False
        self._geometry, self._attributes = Heap(context), Heap(context)
        self._gpu = gpu
        self._placements = Placements(context, [])
        self._instances: tuple[Instance, ...] | None = None
        self._meshes: list[Mesh] = []
        self._addresses: dict[Mesh, int] = {}
        self._attribute_bindings: Bindings | None = None
        self._moment = MID_SHUTTER

    def update(self, instances: tuple[Instance, ...], moment: float = MID_SHUTTER) -> None:
        """Become these instances, at that moment of the shutter interval."""
        if instances is self._instances and (moment == self._moment or not self.any_moving):
            return
        meshes = [instance.mesh for instance in instances]
        # Until this update is whole there are no instances, so one that is interrupted is done again from the start.
        fresh, self._instances = self._instances is None or meshes != self._meshes, None
        if fresh:
            self._load(meshes)

        visible = np.array([instance.visible for instance in instances], bool)
        moved = self._placements.move(np.array([_transform(i, moment) for i in instances]).reshape(-1, 4, 4), visible)
        if fresh or moved.any():
            self.catalog.move(self._placements, moved, visible)
            self.revision += 1
        self.any_moving = any(instance.motion is not None for instance in instances)
        self._instances, self._moment = instances, moment

    def geometry(self, eye: Floats) -> Bindings:
        """Clusters, triangles and placements. They hold until this is called for another eye."""
        placements = self._placements.seen_from(eye).texels
        if self._geometry_bindings.values.get("placements") is not placements:
            self._geometry_bindings |= Bindings(placements=placements)
        return self._geometry_bindings

    def attributes(self) -> Bindings:
        """Normals, texture coordinates, colours and materials. A frame of IDs and depth never pays for them."""
        if self._attribute_bindings is None:
            self._attribute_bindings = self._load_attributes()
        return self._attribute_bindings

    def _load(self, meshes: list[Mesh]) -> None:
        check_limit("placed triangles", sum(len(mesh.faces) for mesh in meshes), MAX_PLACED_TRIANGLES)
        self._attribute_bindings = None
        distinct = list(dict.fromkeys(meshes))
        self._geometry.hold((mesh, packing.geometry) for mesh in distinct)
        self._addresses = {mesh: self._geometry.address(mesh, packing.geometry) for mesh in distinct}
        self.materials.load([material for mesh in distinct for material in mesh.materials])
        self.catalog = Catalog(meshes, self._addresses)
        clusters = self._gpu.upload("clusters", self.catalog.records)
        self._geometry_bindings = Bindings(geometry=self._geometry.table.texels, clusters=clusters.texels)
        self._placements.release()
        self._placements = Placements(self._gpu.context, meshes)
        self._meshes = meshes

    def _load_attributes(self) -> Bindings:
        blocks = [(mesh, pack) for mesh in self._addresses for pack in _packers(mesh)]
        self._attributes.hold(blocks)
        rows, first_material = {}, 0
        for mesh in self._addresses:
            rows[mesh] = np.full(8, _ABSENT, np.int32)
            rows[mesh][_FIRST_MATERIAL_COLUMN] = first_material
            first_material += len(mesh.materials)
        for mesh, pack in blocks:
            column, stride = _ATTRIBUTES[pack]
            rows[mesh][column] = self._attributes.address(mesh, pack) - stride * self._addresses[mesh]
        offsets = self._gpu.upload("attribute offsets", np.array([rows[mesh] for mesh in self._meshes], np.int32))

        present = {pack for _, pack in blocks}
        return self.materials.bindings | Bindings(
            MESH_COLORS=packing.colors in present,
            SECOND_TEXCOORDS=packing.second_texcoords in present,
            attributes=self._attributes.table.texels,
            attribute_offsets=offsets.texels,
        )


def _packers(mesh: Mesh) -> list[Packer]:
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
