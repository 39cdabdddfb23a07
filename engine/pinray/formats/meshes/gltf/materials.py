"""glTF materials, and the extensions that pinray's material can hold."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from pinray.formats.meshes.gltf import extensions
from pinray.formats.meshes.gltf.document import Document
from pinray.formats.meshes.gltf.entry import Entry
from pinray.formats.meshes.gltf.extensions import EMISSIVE_STRENGTH, SPECULAR_GLOSSINESS, UNLIT, VARIANTS
from pinray.formats.meshes.gltf.specular_glossiness import converted
from pinray.formats.meshes.gltf.textures import Textures, texcoord_set
from pinray.scene.material import AlphaMode, Material
from pinray.scene.texture import Texture

_ALPHA_MODES: dict[str, AlphaMode] = {"OPAQUE": "opaque", "MASK": "mask", "BLEND": "blend"}
_BRIGHTEST = float(np.finfo(np.float32).max)
# Each extension's maps, as `Material` names them. The file has the same names in camel case.
EXTENSION_MAPS = {
    extensions.TRANSMISSION: ("transmission",),
    extensions.VOLUME: ("thickness",),
    extensions.SPECULAR: ("specular", "specular_color"),
    extensions.IRIDESCENCE: ("iridescence", "iridescence_thickness"),
    extensions.SHEEN: ("sheen_color", "sheen_roughness"),
    extensions.CLEARCOAT: ("clearcoat", "clearcoat_roughness", "clearcoat_normal"),
}
_LESSER_MAPS = {name for maps in EXTENSION_MAPS.values() for name in maps} - {"transmission"}


class SpecularGlossiness(NamedTuple):
    """What the file said before the material was converted to metallic-roughness."""

    diffuse: list[float]
    diffuse_texture: Texture | None
    glossiness: float


class Materials:
    """Reads each material once, and only if a primitive uses it. A `variant` that the file lacks changes nothing."""

    def __init__(self, document: Document, variant: str | None = None) -> None:
        self._document = document
        self._variant = None if variant is None else variants_of(document.root).get(variant)
        self._textures = Textures(document)
        self._default = Entry({"name": "default"}, document.root.path)
        self._known: dict[Entry, tuple[Material, int]] = {}

    def of(self, primitive: Entry) -> tuple[Material, int]:
        """The primitive's material, and the n of the TEXCOORD_n that it needs as the mesh's second coordinates."""
        holder = self._mapping_of(primitive) or primitive
        entry = self._document.follow(holder, "material", "materials") if "material" in holder else self._default
        if entry not in self._known:
            self._known[entry] = self._read(entry)
        return self._known[entry]

    def name_of(self, primitive: Entry) -> str:
        """The name of the primitive's own material, whatever the variant, or "" if it has none."""
        return self._document.follow(primitive, "material", "materials").name if "material" in primitive else ""

    def _mapping_of(self, primitive: Entry) -> Entry | None:
        """The entry that gives the primitive its material in the chosen variant, if there is one."""
        if self._variant is None:
            return None
        table = self._document.root.child("extensions").child(VARIANTS).children("variants")
        mappings = primitive.child("extensions").child(VARIANTS).children("mappings")
        return next((each for each in mappings if self._variant in each.links("variants", range(len(table)))), None)

    def _read(self, entry: Entry) -> tuple[Material, int]:
        alpha_mode = entry.choice("alphaMode", _ALPHA_MODES, "OPAQUE")
        textures, second_set = self._textures_of(entry, has_holes=alpha_mode != "opaque")
        old = entry.extension(SPECULAR_GLOSSINESS)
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
                alpha_mode=alpha_mode,
                alpha_cutoff=entry.number("alphaCutoff", 0.5),
                double_sided=entry.flag("doubleSided"),
                unlit=entry.extension(UNLIT) is not None,
                name=entry.name,
                **finish,
                **_extension_factors(entry.child("extensions")),
                **textures,
            )
        if material.transmission and material.thickness and material.ior != 1:
            self._document.left_out.appearance.append("the refraction of thick glass")
        if old:
            material = material._changed(_specular_glossiness=SpecularGlossiness(diffuse, maps[0], specular[3]))
        return material, second_set

    def _textures_of(self, entry: Entry, has_holes: bool) -> tuple[dict[str, Any], int]:
        references, left_out = _texture_references(entry), self._document.left_out
        # A mesh has room for one more set of coordinates, and the maps that show most have first claim to it.
        usual = [each for name, each in references.items() if name.removesuffix("_texture") not in _LESSER_MAPS]
        wanted = set(map(texcoord_set, usual)) - {0} or set(map(texcoord_set, references.values())) - {0}
        second_set = min(wanted, default=1)
        textures = {}
        for name, reference in references.items():
            omissions = left_out.geometry if has_holes and name == "base_color_texture" else left_out.appearance
            if texcoord_set(reference) in (0, second_set):
                textures[name] = self._textures.read(reference, min(texcoord_set(reference), 1), omissions)
            else:
                omissions.append("textures on a third set of coordinates")
        return textures, second_set


def variants_of(root: Entry) -> dict[str, int]:
    """Each variant's index, by its name. One with no name of its own is known by its index."""
    variants: dict[str, int] = {}
    for index, entry in enumerate(root.child("extensions").child(VARIANTS).children("variants")):
        variants[entry.name if entry.name and entry.name not in variants else str(index)] = index
    return variants


def _extension_factors(holder: Entry) -> dict[str, Any]:
    """The arguments of `Material` that its extensions give, other than maps."""
    volume, specular, film, sheen, coat = map(
        holder.child,
        (extensions.VOLUME, extensions.SPECULAR, extensions.IRIDESCENCE, extensions.SHEEN, extensions.CLEARCOAT),
    )
    ior = holder.child(extensions.IOR).number("ior", 1.5)
    thinnest, thickest = (
        film.number("iridescenceThicknessMinimum", 100),
        film.number("iridescenceThicknessMaximum", 400),
    )
    return {
        "transmission": _fraction(holder.child(extensions.TRANSMISSION).number("transmissionFactor", 0)),
        "thickness": max(volume.number("thicknessFactor", 0), 0),
        "attenuation_color": _fractions(volume.numbers("attenuationColor", (1, 1, 1))),
        "attenuation_distance": max(volume.number("attenuationDistance", 0), 0) or None,
        # An index and its reciprocal reflect alike, and bubbles in water are written with one below 1.
        "ior": min(1 / ior, _BRIGHTEST) if 0 < ior < 1 else max(ior, 0),
        "specular": _fraction(specular.number("specularFactor", 1)),
        "specular_color": np.clip(specular.numbers("specularColorFactor", (1.0, 1.0, 1.0)), 0, _BRIGHTEST),
        "iridescence": _fraction(film.number("iridescenceFactor", 0)),
        "iridescence_ior": max(film.number("iridescenceIor", 1.3), 1),
        "iridescence_thickness": (max(thinnest, 0), max(thickest, 0)),
        "sheen_color": _fractions(sheen.numbers("sheenColorFactor", (0, 0, 0))),
        "sheen_roughness": _fraction(sheen.number("sheenRoughnessFactor", 0)),
        "clearcoat": _fraction(coat.number("clearcoatFactor", 0)),
        "clearcoat_roughness": _fraction(coat.number("clearcoatRoughnessFactor", 0)),
        "clearcoat_normal_scale": coat.child("clearcoatNormalTexture").number("scale", 1),
    }


def _texture_references(material: Entry) -> dict[str, Entry]:
    """The material's textures, by the names of Material's arguments."""
    pbr, old = material.child("pbrMetallicRoughness"), material.extension(SPECULAR_GLOSSINESS)
    places = {
        "normal_texture": (material, "normalTexture"),
        "occlusion_texture": (material, "occlusionTexture"),
        "emissive_texture": (material, "emissiveTexture"),
    }
    for extension, maps in EXTENSION_MAPS.items():
        if holder := material.extension(extension):
            for name in maps:
                places[f"{name}_texture"] = holder, key_of_map(name)
    if old:
        places["base_color_texture"] = old, "diffuseTexture"
        places["specular_glossiness_texture"] = old, "specularGlossinessTexture"
    else:
        places["base_color_texture"] = pbr, "baseColorTexture"
        places["metallic_roughness_texture"] = pbr, "metallicRoughnessTexture"
    return {name: holder.child(key) for name, (holder, key) in places.items() if key in holder}


def key_of_map(name: str) -> str:
    """The file's key for a map, such as "sheenColorTexture" for "sheen_color"."""
    return name[0] + name.title().replace("_", "")[1:] + "Texture"


def _fractions(values: Iterable[float]) -> list[float]:
    return [_fraction(value) for value in values]


def _fraction(value: float) -> float:
    """Exporters overshoot the range that glTF sets, and viewers forgive them."""
    return min(max(float(value), 0.0), 1.0)
