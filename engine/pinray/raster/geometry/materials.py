"""A scene's materials and textures on the GPU (shaders/geometry/material.glsl)."""

from collections.abc import Sequence

import numpy as np

from pinray.raster.geometry.budget import MemoryBudget
from pinray.raster.geometry.extensions import EXTENSION_MAPS, extension_factors, extension_switches
from pinray.raster.geometry.packed_maps import PackedMaps
from pinray.raster.geometry.textures import TextureCache
from pinray.raster.gl.bindings import NOTHING, Bindings, UniformBlock
from pinray.raster.gl.gpu import Gpu
from pinray.scene import Material, Texture
from pinray.scene.image import is_damaged, size_of

_SAMPLED_MAPS = ("base_color", "metallic_roughness", "normal", "occlusion", "emissive", "transmission")
MAPS = (*_SAMPLED_MAPS, *EXTENSION_MAPS)
ALPHA_TEST_MAPS = ("base_color",)
GLASS_MAPS = ("base_color", "metallic_roughness", "transmission")  # These decide what glass lets through.
_SRGB_MAPS = ("base_color", "emissive", "specular_color", "sheen_color")
_MAPPINGS = UniformBlock("geometry/material.glsl", "Mappings")

Maps = tuple[Texture | None, ...]
"""A material's texture for each of MAPS. Triangles with the same maps form a material group, shaded by one program."""

OF_POINTS: Maps = ()
"""What stands for the maps of points, which form a material group of their own."""


def maps_of(material: Material) -> Maps:
    return tuple(getattr(material, f"{name}_texture") for name in MAPS)


class GpuMaterials:
    """All `factors` go in one table, so materials that differ only in their factors are shaded together."""

    def __init__(self, gpu: Gpu, budget: MemoryBudget) -> None:
        self._textures = TextureCache(gpu, budget)
        self._packed = PackedMaps(gpu.context, budget)
        self._bound: dict[object, Bindings] = {}
        self.load([])

    def load(self, materials: Sequence[Material]) -> None:
        self.any_lit = not all(material.unlit for material in materials)
        self.any_unlit = any(material.unlit for material in materials)
        self.any_color_map = any(material.base_color_texture for material in materials)
        self.any_glass = any(material.transmission for material in materials)
        self.any_blended = self.any_glass or any(material.alpha_mode == "blend" for material in materials)

        self.factors = np.zeros((len(materials), 4, 4), np.float32)
        for row, material in zip(self.factors, materials, strict=True):
            row[0] = material.base_color
            row[1] = *material.emissive, material.unlit
            row[2] = material.metallic, material.roughness, material.normal_scale, material.occlusion_strength
            cutoff = material.alpha_cutoff if material.alpha_mode == "mask" else 0
            row[3] = material.transmission, cutoff, material.alpha_mode == "blend", 0
        extensions = extension_switches(materials)
        if extensions.defines:
            # Two rows for each material follow all the first ones, which say how far ahead they lie.
            self.factors[:, 3, 3] = len(materials) + np.arange(len(materials))
            self.factors = np.concatenate([self.factors, *map(extension_factors, materials)])
        self.bindings = Bindings(ONE_MATERIAL=len(set(materials)) == 1, GLASS=self.any_glass) | extensions
        self._bound.clear()

    def bound(self, maps: Maps, wanted: tuple[str, ...]) -> Bindings:
        """The bindings for those of a material group's maps that a pass wants."""
        if (maps, wanted) not in self._bound:
            textures = {name: texture for name, texture in zip(MAPS, maps, strict=False) if texture and name in wanted}
            self._bound[maps, wanted] = self._bind(textures) if textures else NOTHING
        return self._bound[maps, wanted]

    def _bind(self, textures: dict[str, Texture]) -> Bindings:
        sampled = {name: (each, name in _SRGB_MAPS) for name, each in textures.items() if name in _SAMPLED_MAPS}
        images = self._textures.bound(list(sampled.values()))
        mappings: dict[tuple[float, ...], int] = {}
        maps = {
            name: (image, mappings.setdefault(_mapping(textures[name]), len(mappings)))
            for name, image in zip(sampled, images, strict=True)
            if image is not None
        }
        # glTF files often keep occlusion in the spare band of the metallic-roughness map, so one look-up gives both.
        is_packed = "occlusion" in maps and maps["occlusion"] == maps.get("metallic_roughness")
        named: dict[str, object] = {}
        for name, (image, number) in maps.items():
            named |= {} if is_packed and name == "occlusion" else {f"{name.upper()}_MAP": number, f"{name}_map": image}
        if textures.keys() - sampled.keys():
            named["packed_maps"] = self._packed.bound(
                [(textures.get(name), name in _SRGB_MAPS) for name in EXTENSION_MAPS]
            )
            for name in (name for name in EXTENSION_MAPS if name in textures and not is_damaged(textures[name]._image)):
                named[f"{name.upper()}_MAP"] = mappings.setdefault(_mapping(textures[name]), len(mappings))
        if not mappings:
            return NOTHING
        columns = np.zeros((len(MAPS), 3, 4))
        columns[: len(mappings)] = np.reshape(list(mappings), (-1, 3, 4))
        any_nearest, packed = bool(columns[:, 2, 3].any()), _MAPPINGS.pack(each=columns.mT)
        return Bindings(ANY_MAP=True, ANY_NEAREST=any_nearest, PACKED_OCCLUSION=is_packed, mappings=packed, **named)


def _mapping(texture: Texture) -> tuple[float, ...]:
    """The three columns that shaders/geometry/maps.glsl reads."""
    across, down = texture.transform.tolist()
    return *across, 0, *down, 0, *size_of(texture._image), texture.texcoord_set, texture._minifying_filter == "nearest"
