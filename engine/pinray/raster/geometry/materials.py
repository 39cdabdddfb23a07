"""A scene's materials and textures on the GPU (shaders/geometry/material.glsl)."""

from collections.abc import Sequence

import numpy as np

from pinray.raster.geometry.budget import Budget
from pinray.raster.geometry.images import Images
from pinray.raster.gl.bindings import NOTHING, Bindings, Block
from pinray.raster.gl.gpu import Gpu
from pinray.scene import Material, Texture

MAPS = ("base_color", "metallic_roughness", "normal", "occlusion", "emissive", "transmission")
CUTTING_MAPS = ("base_color",)
GLASS_MAPS = ("base_color", "metallic_roughness", "transmission")  # all that decide what glass lets through
_SRGB_MAPS = ("base_color", "emissive")
_MAPPINGS = Block("geometry/material.glsl", "Mappings")

Maps = tuple[Texture | None, ...]
"""A material's texture for each of MAPS. Triangles that have the same maps form a group, which one pass shades."""

OF_POINTS: Maps = ()
"""In place of maps, for the group of all points."""


def maps_of(material: Material) -> Maps:
    return tuple(getattr(material, f"{name}_texture") for name in MAPS)


class Materials:
    """Factors go in one table, so materials that differ only in those are shaded together."""

    def __init__(self, gpu: Gpu, budget: Budget) -> None:
        self._gpu = gpu
        self._images = Images(gpu, budget)
        self._bound: dict[object, Bindings] = {}
        self.load([])

    def load(self, materials: Sequence[Material]) -> None:
        self.any_lit = not all(material.unlit for material in materials)
        self.any_unlit = any(material.unlit for material in materials)
        self.any_glass = any(material.transmission for material in materials)
        self.any_blended = self.any_glass or any(material.alpha_mode == "blend" for material in materials)

        rows = np.zeros((len(materials), 4, 4), np.float32)
        for row, material in zip(rows, materials, strict=True):
            row[0] = material.base_color
            row[1] = *material.emissive, material.unlit
            row[2] = material.metallic, material.roughness, material.normal_scale, material.occlusion_strength
            cutoff = material.alpha_cutoff if material.alpha_mode == "mask" else 0
            row[3] = material.transmission, cutoff, material.alpha_mode == "blend", 0
        table = self._gpu.upload("materials", rows)
        self.bindings = Bindings(ONE_MATERIAL=len(set(materials)) == 1, GLASS=self.any_glass, materials=table.texels)
        self._bound.clear()

    def bound(self, maps: Maps, wanted: tuple[str, ...]) -> Bindings:
        """Those of a group's maps that a pass wants."""
        if (maps, wanted) not in self._bound:
            textures = {name: texture for name, texture in zip(MAPS, maps, strict=False) if texture and name in wanted}
            self._bound[maps, wanted] = self._bind(textures) if textures else NOTHING
        return self._bound[maps, wanted]

    def _bind(self, textures: dict[str, Texture]) -> Bindings:
        mappings = {name: np.zeros((4, 2)) for name in MAPS}
        named: dict[str, object] = {}
        for name, texture in textures.items():
            if (image := self._images.bound(texture, name in _SRGB_MAPS)) is None:
                continue
            is_nearest = texture._minifying_filter == "nearest"
            mappings[name] = np.column_stack([texture.transform, (texture.texcoord_set, is_nearest)]).T
            named |= {f"{name.upper()}_MAP": True, f"{name}_map": image} | ({"ANY_NEAREST": True} if is_nearest else {})
        return Bindings(ANY_MAP=True, mappings=_MAPPINGS.pack(**mappings), **named) if named else NOTHING
