"""From COLLADA's Phong effects to metallic-roughness, by the same rules as for MTL."""

from functools import cache
from typing import Any
from urllib.parse import unquote

import numpy as np

from pinray.formats.meshes.collada.document import Document
from pinray.formats.meshes.mtl_material import phong_roughness
from pinray.formats.meshes.textures import TextureFiles
from pinray.scene import Material, Texture
from pinray.scene.material import CLAY, WHITE

_LUMINANCE = (0.212671, 0.715160, 0.072169)  # These are the weights that COLLADA states.


class Materials:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._files = TextureFiles()
        self.of = cache(self._converted)

    def _converted(self, material: Any, is_mapped: bool, is_painted: bool) -> Material:
        """Make the material for faces with or without texture coordinates, and with or without vertex colours."""
        if material is None:
            return WHITE if is_painted else CLAY
        effect = material.effect
        texture, glow = (self._texture(each) if is_mapped else None for each in (effect.diffuse, effect.emission))
        if is_mapped and (effect.bumpmap or any(map(_is_map, (effect.specular, effect.shininess)))):
            self._document.left_out.appearance.append("bump and specular maps")
        color = WHITE.base_color if texture or is_painted else _color(effect.diffuse, CLAY.base_color)
        is_shiny = effect.shadingtype in ("phong", "blinn") and isinstance(effect.shininess, float)
        is_shiny = is_shiny and any(_color(effect.specular, (1, 1, 1))[:3])
        opacity, is_cut = self._opacity(effect), self._is_cut(effect, texture)
        return Material(
            np.clip((*color[:3], opacity), 0, 1),
            base_color_texture=texture,
            roughness=phong_roughness(effect.shininess) if is_shiny else 1.0,
            emissive=(1.0, 1.0, 1.0) if glow else np.maximum(_color(effect.emission, (0.0, 0.0, 0.0))[:3], 0.0),
            emissive_texture=glow,
            alpha_mode="blend" if opacity < 1 or is_cut else "opaque",
            name=material.name or material.id,
        )

    def _texture(self, value: Any) -> Texture | None:
        if not _is_map(value):
            return None
        name = unquote(_image_name(value)).removeprefix("file://")
        image = self._files.image(name, self._document.path)
        return Texture(image) if image else None

    def _is_cut(self, effect: Any, texture: Texture | None) -> bool:
        """Test whether the effect's transparency is the alpha of its colour texture."""
        if not _is_map(effect.transparent):
            return False
        if (
            texture
            and _opaque_mode(effect) == "A_ONE"
            and _image_name(effect.transparent) == _image_name(effect.diffuse)
        ):
            return True
        self._document.left_out.geometry.append("transparency from a map of its own")
        return False

    def _opacity(self, effect: Any) -> float:
        """Return the effect's opacity. 0 is read as opaque, since many exporters invert the scale."""
        mode, amount = _opaque_mode(effect), 1.0
        if _is_map(effect.transparent) and mode != "A_ONE":
            return 1.0
        # Where <transparent> or <transparency> is absent, the specification makes it 1. pycollada does not.
        if effect.xmlnode.find(".//{*}transparency/*") is not None:
            amount = _number(effect.transparency)
        *color, alpha = (*_color(effect.transparent, (1, 1, 1)), 1)[:4]
        share = amount * (float(np.dot(color, _LUMINANCE)) if mode.startswith("RGB") else alpha)
        opacity = min(max(1 - share if mode.endswith("ZERO") else share, 0.0), 1.0) or 1.0
        if effect.transparent is None and opacity < 1:
            self._document.left_out.choices.append(
                "a <transparency> with no <transparent> is the opacity, as COLLADA says, though some tools ignore it"
            )
        return opacity


def _opaque_mode(effect: Any) -> str:
    """Return how <transparent> is meant. pycollada knows only two of the four ways."""
    element = effect.xmlnode.find(".//{*}transparent[@opaque]")
    return "A_ONE" if element is None or effect.transparent is None else str(element.get("opaque"))


def _number(value: Any) -> float:
    """Return a factor, which pycollada gives in a list if it is a parameter, or 1 if it is not a number."""
    match value:
        case float(number) | [float(number)]:
            return number
    return 1.0


def _color(value: Any, default: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(value) if isinstance(value, tuple | list) and len(value) >= 3 else default


def _is_map(value: Any) -> bool:
    return hasattr(value, "sampler")


def _image_name(value: Any) -> str:
    return str(value.sampler.surface.image.path or "").strip()
