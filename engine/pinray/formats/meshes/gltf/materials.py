"""glTF materials, and the extensions that pinray's material can hold."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from pinray.formats.meshes.gltf.document import Document
from pinray.formats.meshes.gltf.entry import Entry
from pinray.formats.meshes.gltf.extensions import EMISSIVE_STRENGTH, SPECULAR_GLOSSINESS, TRANSMISSION, UNLIT
from pinray.formats.meshes.gltf.specular_glossiness import converted
from pinray.formats.meshes.gltf.textures import Textures, texcoord_set
from pinray.scene.material import AlphaMode, Material
from pinray.scene.texture import Texture

_ALPHA_MODES: dict[str, AlphaMode] = {"OPAQUE": "opaque", "MASK": "mask", "BLEND": "blend"}
_BRIGHTEST = float(np.finfo(np.float32).max)


class SpecularGlossiness(NamedTuple):
    """What the file said before the material was converted to metallic-roughness."""

    diffuse: list[float]
    diffuse_texture: Texture | None
    glossiness: float


class Materials:
    """Reads each material once, and only if a primitive uses it."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._textures = Textures(document)
        self._default = Entry({"name": "default"}, document.root.path)
        self._known: dict[Entry, tuple[Material, int]] = {}

    def of(self, primitive: Entry) -> tuple[Material, int]:
        """The primitive's material, and the n of the TEXCOORD_n that it needs as the mesh's second coordinates."""
        entry = self._document.follow(primitive, "material", "materials") if "material" in primitive else self._default
        if entry not in self._known:
            self._known[entry] = self._read(entry)
        return self._known[entry]

    def _read(self, entry: Entry) -> tuple[Material, int]:
        alpha_mode = entry.choice("alphaMode", _ALPHA_MODES, "OPAQUE")
        textures, second_set = self._textures_of(entry, has_holes=alpha_mode != "opaque")
        glass, old = entry.extension(TRANSMISSION), entry.extension(SPECULAR_GLOSSINESS)
        strength = entry.child("extensions").child(EMISSIVE_STRENGTH).number("emissiveStrength", 1)
        if old:
            maps = textures.pop("base_color_texture", None), textures.pop("specular_glossiness_texture", None)
            diffuse = _fractions(old.numbers("diffuseFactor", (1, 1, 1, 1)))
            specular = _fractions([*old.numbers("specularFactor", (1, 1, 1)), old.number("glossinessFactor", 1)])
            finish = converted(diffuse, specular, *maps, self._document.left_out)
        else:
            pbr = entry.child("pbrMetallicRoughness")
            finish = {
                "base_color": _fractions(pbr.numbers("baseColorFactor", (1, 1, 1, 1))),
                "metallic": _fraction(pbr.number("metallicFactor", 1)),
                "roughness": _fraction(pbr.number("roughnessFactor", 1)),
            }

        with entry.blamed():
            material = Material(
                normal_scale=entry.child("normalTexture").number("scale", 1),
                occlusion_strength=_fraction(entry.child("occlusionTexture").number("strength", 1)),
                emissive=np.clip(np.multiply(entry.numbers("emissiveFactor", (0, 0, 0)), strength), 0, _BRIGHTEST),
                transmission=_fraction(glass.number("transmissionFactor", 0)) if glass else 0,
                alpha_mode=alpha_mode,
                alpha_cutoff=entry.number("alphaCutoff", 0.5),
                double_sided=entry.flag("doubleSided"),
                unlit=entry.extension(UNLIT) is not None,
                name=entry.name,
                **finish,
                **textures,
            )
        if old:
            material = material._changed(_specular_glossiness=SpecularGlossiness(diffuse, maps[0], specular[3]))
        return material, second_set

    def _textures_of(self, entry: Entry, has_holes: bool) -> tuple[dict[str, Any], int]:
        references, left_out = _texture_references(entry), self._document.left_out
        second_set = min(set(map(texcoord_set, references.values())) - {0}, default=1)
        textures = {}
        for name, reference in references.items():
            omissions = left_out.geometry if has_holes and name == "base_color_texture" else left_out.appearance
            if texcoord_set(reference) in (0, second_set):
                textures[name] = self._textures.read(reference, min(texcoord_set(reference), 1), omissions)
            else:
                omissions.append("textures on a third set of coordinates")
        return textures, second_set


def _texture_references(material: Entry) -> dict[str, Entry]:
    """The material's textures, by the names of Material's arguments."""
    pbr, old = material.child("pbrMetallicRoughness"), material.extension(SPECULAR_GLOSSINESS)
    places = {
        "normal_texture": (material, "normalTexture"),
        "occlusion_texture": (material, "occlusionTexture"),
        "emissive_texture": (material, "emissiveTexture"),
    }
    if glass := material.extension(TRANSMISSION):
        places["transmission_texture"] = glass, "transmissionTexture"
    if old:
        places["base_color_texture"] = old, "diffuseTexture"
        places["specular_glossiness_texture"] = old, "specularGlossinessTexture"
    else:
        places["base_color_texture"] = pbr, "baseColorTexture"
        places["metallic_roughness_texture"] = pbr, "metallicRoughnessTexture"
    return {name: holder.child(key) for name, (holder, key) in places.items() if key in holder}


def _fractions(values: Iterable[float]) -> list[float]:
    return [_fraction(value) for value in values]


def _fraction(value: float) -> float:
    """Exporters overshoot the range that glTF sets, and viewers forgive them."""
    return min(max(float(value), 0.0), 1.0)
