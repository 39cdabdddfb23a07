"""The GPU's copy of a scene, brought up to date with as little uploading as will do."""

import numpy as np

from pinray.arguments import Floats
from pinray.limits import MAX_PLACED_TRIANGLES, check_limit
from pinray.raster import packing
from pinray.raster.catalog import Catalog
from pinray.raster.gpu import Gpu
from pinray.raster.heap import Heap, Packer
from pinray.raster.materials import Materials
from pinray.raster.placements import Placements
from pinray.raster.program import Inputs, define, uniforms
from pinray.raster.table import Table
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
        self._context = context
        self._geometry, self._attributes = Heap(context), Heap(context)
        self._offsets = Table(context, 1, "i4")
        self._placements = Placements(context, [])
        self._instances: tuple[Instance, ...] | None = None
        self._meshes: list[Mesh] = []
        self._addresses: dict[Mesh, int] = {}
        self._attribute_inputs: Inputs | None = None
        self._moment = MID_SHUTTER
        self._visible = np.zeros(0, bool)

    def update(self, instances: tuple[Instance, ...], moment: float = MID_SHUTTER) -> None:
        """Become these instances, at that moment of the shutter interval."""
        if instances is self._instances and (moment == self._moment or not self.any_moving):
            return
        meshes = [instance.mesh for instance in instances]
        # Until this update is whole there are no instances, so one that is interrupted is done again from the start.
        fresh, self._instances = self._instances is None or meshes != self._meshes, None
        if fresh:
            self._load(meshes)

        moved = self._placements.move(np.array([_transform(i, moment) for i in instances]).reshape(-1, 4, 4))
        visible = np.array([instance.visible for instance in instances], bool)
        if fresh or moved.any() or (visible != self._visible).any():
            self.catalog.move(self._placements, moved, visible)
            self.revision += 1
        self.any_moving = any(instance.motion is not None for instance in instances)
        self._instances, self._moment, self._visible = instances, moment, visible

    def geometry(self, eye: Floats) -> Inputs:
        return self._placements.seen_from(eye) | self._geometry_inputs

    def attributes(self) -> Inputs:
        """Normals, texture coordinates, colours and materials. A frame of IDs and depth never pays for them."""
        if self._attribute_inputs is None:
            self._attribute_inputs = self._load_attributes()
        return self._attribute_inputs

    def _load(self, meshes: list[Mesh]) -> None:
        check_limit("placed triangles", sum(len(mesh.faces) for mesh in meshes), MAX_PLACED_TRIANGLES)
        self._attribute_inputs = None
        distinct = list(dict.fromkeys(meshes))
        self._geometry.hold((mesh, packing.geometry) for mesh in distinct)
        self._addresses = {mesh: self._geometry.address(mesh, packing.geometry) for mesh in distinct}
        self._geometry_inputs = uniforms(geometry=self._geometry.table.texture)
        self.materials.load([material for mesh in distinct for material in mesh.materials])
        self.catalog = Catalog(meshes, self._addresses)
        self._placements.release()
        self._placements = Placements(self._context, meshes)
        self._meshes = meshes

    def _load_attributes(self) -> Inputs:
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
        self._offsets.release()
        self._offsets = Table.of(self._context, np.array([rows[mesh] for mesh in self._meshes], np.int32))

        present = {pack for _, pack in blocks}
        return (
            define(MESH_COLORS=packing.colors in present, SECOND_TEXCOORDS=packing.second_texcoords in present)
            | define(ONE_INSTANCE=len(self._visible) == 1, ONE_MATERIAL=self.materials.count == 1)
            | uniforms(attributes=self._attributes.table.texture, attribute_offsets=self._offsets.texture)
            | self.materials.inputs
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
