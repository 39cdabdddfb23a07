"""From an MTL's Phong material to metallic-roughness. docs/mesh-formats.md gives the rules."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pinray.errors import FormatError
from pinray.formats.meshes.mtl_maps import Map, Maps
from pinray.formats.meshes.omissions import Omissions
from pinray.scene import Material
from pinray.scene.material import CLAY, WHITE

_WHITE = (1.0, 1.0, 1.0)
_MIRROR_MODELS = (3, 5, 8)
_BRIGHTEST = 1e30
_SHAPING_MAPS = ("disp", "map_disp", "map_tr", "map_opacity")


@dataclass
class MtlDefinition:
    """The statements after one `newmtl`. Each keyword maps to its line's number and the rest of that line."""

    name: str
    path: Path
    maps: Maps
    statements: dict[str, tuple[int, str]] = field(default_factory=dict)

    @property
    def has_color(self) -> bool:
        return self._color("kd") is not None

    @property
    def has_color_texture(self) -> bool:
        return self._map("map_kd") is not None

    def material(self, *, mapped: bool, painted: bool) -> Material:
        """Make the material for faces that may have texture coordinates (`mapped`) and vertex colours (`painted`)."""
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

    def name_unread(self, left_out: Omissions) -> None:
        """Name what would move this material's surface or cut holes in it, and is not applied."""
        for keyword in _SHAPING_MAPS:
            if self.statements.get(keyword, (0, ""))[1]:
                left_out.geometry.append(f"the {keyword} of the material {self.name!r}")
        if self._number("d") == 0:
            left_out.choices.append(f"the material {self.name!r} has d 0, and is drawn opaque instead of invisible")

    def _opacity(self) -> float:
        # Nobody exports an invisible surface, so 0 comes from a writer with the scale inverted, as in MeshLab's "Tr 1".
        return _unit(self._number("d", 1 - self._number("tr", 0.0))) or 1.0

    def _phong_roughness(self) -> float:
        specular, exponent = self._color("ks"), self._number("ns", math.nan)
        if self._number("illum") in (0, 1) or (specular is not None and not any(specular)):
            return 1.0
        if math.isnan(exponent):
            return WHITE.roughness
        return phong_roughness(exponent)

    def _textures(self, opacity: float) -> dict[str, Any]:
        """Return the arguments of `Material` that the maps add or replace."""
        settings: dict[str, Any] = {}
        color = self._map("map_kd")
        if coverage := self._map("map_d"):
            color = self.maps.with_opacity(color, coverage)
            settings["alpha_mode"] = "mask" if opacity == 1 and self.maps.is_cut_out(color) else "blend"
        if color:
            settings["base_color_texture"] = color.texture()
        if relief := self._map("norm", "map_kn") or self.maps.as_normal_map(self._map("map_bump", "bump")):
            settings |= {"normal_texture": relief.texture(), "normal_scale": relief.strength}
        if glow := self._map("map_ke"):
            emissive = self._color("ke")
            settings |= {"emissive_texture": glow.texture(), "emissive": emissive if any(emissive or ()) else _WHITE}
        roughness, metallic = self._map("map_pr"), self._map("map_pm")
        if both := self.maps.packed(roughness, metallic):
            settings["metallic_roughness_texture"] = both.texture()
            settings |= {name: 1.0 for name, given in (("roughness", roughness), ("metallic", metallic)) if given}
        return settings

    def _map(self, *keywords: str) -> Map | None:
        for keyword in keywords:
            if keyword in self.statements:
                try:
                    return self.maps.parse(self.statements[keyword][1], self.path)
                except FormatError as error:
                    raise self._error(keyword, str(error)) from None
        return None

    def _error(self, keyword: str, cause: str) -> FormatError:
        return FormatError(f"{self.path}: line {self.statements[keyword][0]}: {cause}")

    def _color(self, keyword: str) -> tuple[float, ...] | None:
        values = [min(max(value, 0.0), _BRIGHTEST) for value in self._numbers(keyword)]
        if len(values) == 2:
            raise self._error(keyword, "a colour needs three numbers, or one")
        if len(values) == 1:
            return values[0], values[0], values[0]
        return tuple(values[:3]) or None

    def _number(self, keyword: str, default: float = -1.0) -> float:
        return next(iter(self._numbers(keyword)), default)

    def _numbers(self, keyword: str) -> list[float]:
        """Parse a statement's numbers. The list is empty if it is absent, names a spectrum, or holds NaN."""
        _, text = self.statements.get(keyword, (0, ""))
        words = [word for word in text.partition("#")[0].split() if word not in ("-halo", "xyz")]
        if "spectral" in words or "1.#" in text:
            return []
        try:
            values = [float(word) for word in words]
        except ValueError:
            cause = "has a decimal comma: save it with points" if re.search(r"\d,\d", text) else "is not a number"
            raise self._error(keyword, f"{text[:40]!r} {cause}") from None
        return values if all(map(math.isfinite, values)) else []


def phong_roughness(exponent: float) -> float:
    """Convert a Blinn-Phong exponent. The equally wide microfacet lobe has alpha² = 2 / (exponent + 2) = roughness⁴."""
    return math.pow(2 / (max(exponent, 0) + 2), 0.25)


def _unit(value: float) -> float:
    return min(max(value, 0.0), 1.0)
