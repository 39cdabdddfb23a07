"""A scene's materials and textures on the GPU (shaders/include/material.glsl)."""

from collections.abc import Iterable, Sequence

import moderngl
import numpy as np

from pinray.errors import LimitError
from pinray.raster.context import Context
from pinray.raster.program import Inputs, floats, uniforms
from pinray.raster.table import Table
from pinray.scene import Material, Texture

MAPS = ("base_color", "metallic_roughness", "normal", "occlusion", "emissive")
_SRGB_MAPS = ("base_color", "emissive")

_GL_SRGB8_ALPHA8 = 0x8C43
_MIN_FILTERS = {
    ("linear", True): moderngl.LINEAR_MIPMAP_LINEAR,
    ("linear", False): moderngl.LINEAR,
    ("nearest", True): moderngl.NEAREST_MIPMAP_LINEAR,
    ("nearest", False): moderngl.NEAREST,
}

Maps = tuple[Texture | None, ...]


def group_depth(group: int) -> float:
    """The depth that marks a group's samples. It survives OpenGL's depth mapping without rounding."""
    return (group + 1) / 2**20


class Materials:
    """Factors go in one table. Materials that have the same maps form a group, which one draw shades."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._table = Table(context, 1, "f4")
        self._images: dict[tuple[int, bool], tuple[object, moderngl.Texture]] = {}
        self._samplers: dict[object, moderngl.Sampler] = {}
        self._bindings: dict[tuple[str, Texture], Inputs] = {}
        self._recent_images: set[int] = set()
        self.load([])

    def load(self, materials: Sequence[Material]) -> None:
        maps = [tuple(getattr(material, f"{name}_texture") for name in MAPS) for material in materials]
        # The group with the fewest maps comes first and shades the background too.
        self.groups: list[Maps] = sorted(dict.fromkeys(maps), key=lambda m: -m.count(None)) or [(None,) * len(MAPS)]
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
        self._forget_images({id(texture.pixels) for group in self.groups for texture in group if texture})

    def has_map(self, name: str) -> bool:
        return any(group[MAPS.index(name)] for group in self.groups)

    def bound(self, maps: Maps, wanted: Iterable[str]) -> Inputs:
        """Those of a group's maps that a pass wants."""
        inputs = Inputs()
        for name in wanted:
            inputs |= self.bound_map(name, maps[MAPS.index(name)])
        return inputs

    def bound_map(self, name: str, texture: Texture | None) -> Inputs:
        """An image is uploaded only when a pass first reads it."""
        if texture is None:
            return Inputs()
        if (name, texture) not in self._bindings:
            mapping = np.column_stack([texture.transform, (texture.texcoord_set, 0)])
            image = self._image(texture, srgb=name in _SRGB_MAPS)
            self._bindings[name, texture] = Inputs(
                {f"{name.upper()}_MAP": True},
                {f"u_{name}_map": (image, self._sampler(texture)), f"u_{name}_mapping": floats(mapping)},
            )
        return self._bindings[name, texture]

    def _forget_images(self, in_use: set[int]) -> None:
        """Keep the last two scenes' images, as the heaps keep their meshes."""
        for key in [key for key in self._images if key[0] not in in_use and key[0] not in self._recent_images]:
            self._images.pop(key)[1].release()
        self._bindings.clear()
        self._recent_images = in_use

    def _image(self, texture: Texture, srgb: bool) -> moderngl.Texture:
        key = id(texture.pixels), srgb
        if key not in self._images:
            height, width = texture.pixels.shape[:2]
            if max(width, height) > self._context.largest_texture:
                raise LimitError(
                    f"a texture is {width}×{height}, but {self._context.device.name} "
                    f"holds at most {self._context.largest_texture:,} pixels a side"
                )
            internal_format = _GL_SRGB8_ALPHA8 if srgb else None
            image = self._context.gl.texture((width, height), 4, texture.pixels, internal_format=internal_format)
            image.build_mipmaps()
            # Holding the pixels keeps their id from being reused.
            self._images[key] = texture.pixels, image
        return self._images[key][1]

    def _sampler(self, texture: Texture) -> moderngl.Sampler:
        key = texture.wrap, texture.filter, texture.mipmaps
        if key not in self._samplers:
            filters = _MIN_FILTERS[texture.filter, texture.mipmaps], _MIN_FILTERS[texture.filter, False]
            self._samplers[key] = self._context.sampler(filters, texture.wrap)
        return self._samplers[key]
