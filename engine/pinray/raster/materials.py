"""A scene's materials and textures on the GPU (shaders/include/material.glsl)."""

from collections.abc import Iterable, Sequence

import numpy as np

from pinray.raster.gpu import Gpu
from pinray.raster.images import Images
from pinray.raster.program import Inputs, floats, uniforms
from pinray.raster.table import Table
from pinray.scene import Material, Texture

MAPS = ("base_color", "metallic_roughness", "normal", "occlusion", "emissive")
_SRGB_MAPS = ("base_color", "emissive")

Maps = tuple[Texture | None, ...]


def group_depth(group: int) -> float:
    """The depth that marks a group's samples. It survives OpenGL's depth mapping without rounding."""
    return (group + 1) / 2**20


class Materials:
    """Factors go in one table. Materials that have the same maps form a group, which one draw shades."""

    def __init__(self, gpu: Gpu) -> None:
        self._context = gpu.context
        self._table = Table(gpu.context, 1, "f4")
        self._images = Images(gpu)
        self._bindings: dict[tuple[str, Texture], Inputs] = {}
        self.load([])

    def load(self, materials: Sequence[Material]) -> None:
        maps = [tuple(getattr(material, f"{name}_texture") for name in MAPS) for material in materials]
        self.groups: list[Maps] = list(dict.fromkeys(maps)) or [(None,) * len(MAPS)]
        self.count = len(set(materials))
        self.any_lit = not all(material.unlit for material in materials)
        self.any_unlit = any(material.unlit for material in materials)
        self.any_blended = any(material.alpha_mode == "blend" for material in materials)

        depths = {group: group_depth(index) for index, group in enumerate(self.groups)}
        rows = np.zeros((len(materials), 4, 4), np.float32)
        for row, material, group in zip(rows, materials, maps, strict=True):
            row[0] = material.base_color
            row[1] = *material.emissive, material.unlit
            row[2] = material.metallic, material.roughness, material.normal_scale, material.occlusion_strength
            row[3] = depths[group]
        old, self._table = self._table, Table.of(self._context, rows)
        old.release()
        self.inputs = uniforms(materials=self._table.texture)
        self._bindings.clear()
        self._images.keep([texture for group in self.groups for texture in group if texture])

    def has_map(self, name: str) -> bool:
        return any(group[MAPS.index(name)] for group in self.groups)

    def bound(self, maps: Maps, wanted: Iterable[str]) -> Inputs:
        """Those of a group's maps that a pass wants."""
        inputs = Inputs()
        for name in wanted:
            inputs |= self.bound_map(name, maps[MAPS.index(name)])
        return inputs

    def bound_map(self, name: str, texture: Texture | None) -> Inputs:
        if texture is None:
            return Inputs()
        if (name, texture) not in self._bindings:
            mapping = np.column_stack([texture.transform, (texture.texcoord_set, 0)])
            image = self._images.bound(texture, srgb=name in _SRGB_MAPS)
            self._bindings[name, texture] = Inputs(
                {f"{name.upper()}_MAP": True},
                {f"u_{name}_map": image, f"u_{name}_mapping": floats(mapping)},
            )
        return self._bindings[name, texture]
