"""glTF materials, and the extensions that pinray's material can hold."""

from typing import Any

import numpy as np

from pinray.formats.meshes.gltf.document import Document
from pinray.formats.meshes.gltf.entry import Entry
from pinray.formats.meshes.gltf.textures import Textures, texcoord_set
from pinray.scene.material import AlphaMode, Material

EMISSIVE_STRENGTH = "KHR_materials_emissive_strength"
SPECULAR_GLOSSINESS = "KHR_materials_pbrSpecularGlossiness"
UNLIT = "KHR_materials_unlit"

_ALPHA_MODES: dict[str, AlphaMode] = {"OPAQUE": "opaque", "MASK": "mask", "BLEND": "blend"}
_BRIGHTEST = float(np.finfo(np.float32).max)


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
        references = _texture_references(entry)
        second_set = min(set(map(texcoord_set, references.values())) - {0}, default=1)
        textures: dict[str, Any] = {}
        for name, reference in references.items():
            if texcoord_set(reference) in (0, second_set):
                textures[name] = self._textures.read(reference, slot=min(texcoord_set(reference), 1))
            else:
                self._document.left_out.append("textures on a third set of coordinates")

        if old := entry.extension(SPECULAR_GLOSSINESS):
            self._document.left_out.append("the specular colour and maps of specular-glossiness materials")
            color, metallic = old.numbers("diffuseFactor", (1, 1, 1, 1)), 0.0
            roughness = 1 - old.number("glossinessFactor", 1)
        else:
            pbr = entry.child("pbrMetallicRoughness")
            color, metallic = pbr.numbers("baseColorFactor", (1, 1, 1, 1)), pbr.number("metallicFactor", 1)
            roughness = pbr.number("roughnessFactor", 1)
        strength = entry.child("extensions").child(EMISSIVE_STRENGTH).number("emissiveStrength", 1)

        with entry.blamed():
            return Material(
                [_fraction(channel) for channel in color],
                metallic=_fraction(metallic),
                roughness=_fraction(roughness),
                normal_scale=entry.child("normalTexture").number("scale", 1),
                occlusion_strength=_fraction(entry.child("occlusionTexture").number("strength", 1)),
                emissive=np.clip(np.multiply(entry.numbers("emissiveFactor", (0, 0, 0)), strength), 0, _BRIGHTEST),
                alpha_mode=entry.choice("alphaMode", _ALPHA_MODES, "OPAQUE"),
                alpha_cutoff=entry.number("alphaCutoff", 0.5),
                double_sided=entry.flag("doubleSided"),
                unlit=entry.extension(UNLIT) is not None,
                name=entry.name,
                **textures,
            ), second_set


def _texture_references(material: Entry) -> dict[str, Entry]:
    """The material's textures, by the names of Material's arguments."""
    pbr, old = material.child("pbrMetallicRoughness"), material.extension(SPECULAR_GLOSSINESS)
    places = {
        "base_color_texture": (old, "diffuseTexture") if old else (pbr, "baseColorTexture"),
        "metallic_roughness_texture": (old or pbr, "metallicRoughnessTexture"),
        "normal_texture": (material, "normalTexture"),
        "occlusion_texture": (material, "occlusionTexture"),
        "emissive_texture": (material, "emissiveTexture"),
    }
    return {name: holder.child(key) for name, (holder, key) in places.items() if key in holder}


def _fraction(value: float) -> float:
    """Exporters overshoot the range that glTF sets, and viewers forgive them."""
    return min(max(float(value), 0.0), 1.0)
