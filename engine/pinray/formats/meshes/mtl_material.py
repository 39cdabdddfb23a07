"""From an MTL's Phong material to metallic-roughness. docs/mesh-formats.md gives the rules."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from pinray.errors import FormatError
from pinray.formats.meshes.mtl_maps import Map, as_normal_map, is_cut_out, packed, parse_map, with_opacity
from pinray.formats.meshes.paint import Bytes
from pinray.scene import Material
from pinray.scene.material import CLAY, WHITE, AlphaMode

_WHITE = (1.0, 1.0, 1.0)
_MIRROR_MODELS = (3, 5, 8)
_BRIGHTEST = 1e30


@dataclass
class Definition:
    """What follows one `newmtl`: by keyword, the line's number and the rest of it."""

    name: str
    path: Path
    read_image: Callable[[str], Bytes | None]
    statements: dict[str, tuple[int, str]] = field(default_factory=dict)

    @property
    def has_color(self) -> bool:
        return self._color("kd") is not None

    @property
    def has_color_texture(self) -> bool:
        return self._color_map is not None

    def material(self, *, mapped: bool, painted: bool) -> Material:
        """For faces that have texture coordinates or not, and vertex colours or not."""
        if not self.statements and not self.name:
            return WHITE if painted else CLAY
        textured = mapped and self.has_color_texture
        # A black Kd beside a texture is a filler, and must not turn the model black where the texture is missing.
        diffuse = self._color("kd")
        if diffuse is None or ("map_kd" in self.statements and not any(diffuse)):
            diffuse = CLAY.base_color[:3]
        specular = self._color("ks") or (0.0,)
        mirror = self._number("illum") in _MIRROR_MODELS and max(specular) > 2 * max(diffuse) and not textured
        color = _WHITE if textured or painted else specular if mirror else diffuse
        opacity = self._opacity()
        settings = {
            "metallic": _unit(self._number("pm", float(mirror))),
            "roughness": _unit(self._number("pr", self._phong_roughness())),
            "emissive": self._color("ke") or (0.0, 0.0, 0.0),
            "alpha_mode": "blend" if opacity < 1 else "opaque",
            **(self._textures(opacity) if mapped else {}),
        }
        return Material((*map(_unit, color), opacity), name=self.name, **settings)

    def _opacity(self) -> float:
        # Nobody exports an invisible surface: that is a writer with the scale upside down, as in MeshLab's "Tr 1".
        return _unit(self._number("d", 1 - self._number("tr", 0.0))) or 1.0

    def _phong_roughness(self) -> float:
        specular, exponent = self._color("ks"), self._number("ns", math.nan)
        if self._number("illum") in (0, 1) or (specular is not None and not any(specular)):
            return 1.0
        if math.isnan(exponent):
            return WHITE.roughness
        # The microfacet lobe as wide as Blinn-Phong's has alpha² = 2 / (Ns + 2), and roughness is √alpha.
        return math.pow(2 / (max(exponent, 0) + 2), 0.25)

    def _textures(self, opacity: float) -> dict[str, Any]:
        """Material's arguments that maps add or replace."""
        settings: dict[str, Any] = {}
        color = self._color_map
        if coverage := self._map("map_d"):
            color = with_opacity(color, coverage)
            mode: AlphaMode = "mask" if opacity == 1 and is_cut_out(color) else "blend"
            settings["alpha_mode"] = mode
        if color:
            settings["base_color_texture"] = color.texture()
        if relief := self._map("norm", "map_kn") or as_normal_map(self._map("map_bump", "bump")):
            settings |= {"normal_texture": relief.texture(), "normal_scale": relief.strength}
        if glow := self._map("map_ke"):
            emissive = self._color("ke")
            settings |= {"emissive_texture": glow.texture(), "emissive": emissive if any(emissive or ()) else _WHITE}
        roughness, metallic = self._map("map_pr"), self._map("map_pm")
        if both := packed(roughness, metallic):
            settings["metallic_roughness_texture"] = both.texture()
            settings |= {name: 1.0 for name, given in (("roughness", roughness), ("metallic", metallic)) if given}
        return settings

    @cached_property
    def _color_map(self) -> Map | None:
        return self._map("map_kd")

    def _map(self, *keywords: str) -> Map | None:
        for keyword in keywords:
            if keyword in self.statements:
                line, text = self.statements[keyword]
                return parse_map(text, self.read_image, f"{self.path}: line {line}")
        return None

    def _color(self, keyword: str) -> tuple[float, ...] | None:
        values = [min(max(value, 0.0), _BRIGHTEST) for value in self._numbers(keyword)]
        if len(values) == 2:
            raise FormatError(f"{self.path}: line {self.statements[keyword][0]}: a colour needs three numbers, or one")
        return tuple((values * 3)[:3]) or None

    def _number(self, keyword: str, default: float = -1.0) -> float:
        return next(iter(self._numbers(keyword)), default)

    def _numbers(self, keyword: str) -> list[float]:
        """Empty where the statement is absent, names a spectrum, or holds NaN."""
        line, text = self.statements.get(keyword, (0, ""))
        words = [word for word in text.partition("#")[0].split() if word not in ("-halo", "xyz")]
        if "spectral" in words or "1.#" in text:
            return []
        try:
            values = [float(word) for word in words]
        except ValueError:
            cause = "has a decimal comma: save it with points" if re.search(r"\d,\d", text) else "is not a number"
            raise FormatError(f"{self.path}: line {line}: {text[:40]!r} {cause}") from None
        return values if np.isfinite(values).all() else []


def _unit(value: float) -> float:
    return min(max(value, 0.0), 1.0)
