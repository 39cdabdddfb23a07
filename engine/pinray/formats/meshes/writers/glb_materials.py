"""Materials and textures as glTF's, with the extensions that the reader knows."""

import math

import numpy as np

from pinray.formats.meshes.gltf import extensions
from pinray.formats.meshes.gltf.materials import EXTENSION_MAPS, key_of_map
from pinray.formats.meshes.gltf.textures import MAG_FILTERS, MIN_FILTERS, WRAPS, transform_matrix
from pinray.formats.meshes.images import StoredImage
from pinray.formats.meshes.writers.glb_document import GlbDocument, Json
from pinray.formats.meshes.writers.output import png_of
from pinray.scene import Material, Texture
from pinray.scene.image import Image, pixels_of
from pinray.scene.material import WHITE

_WRAP_CODES, _MAG_CODES, _MIN_CODES = (
    {meaning: code for code, meaning in table.items()} for table in (WRAPS, MAG_FILTERS, MIN_FILTERS)
)
_MEDIA_TYPES = {b"\x89PNG": "image/png", b"\xff\xd8\xff": "image/jpeg"}
# These maps have a factor of their own in the reference to them: its key, and the field of `Material`.
_STRENGTHS = {
    "normal": ("scale", "normal_scale"),
    "occlusion": ("strength", "occlusion_strength"),
    "clearcoat_normal": ("scale", "clearcoat_normal_scale"),
}


class GlbMaterials:
    """Adds each material, and each image, to the document once."""

    def __init__(self, document: GlbDocument, left_out: list[str]) -> None:
        self._document, self._left_out = document, left_out
        self._materials: dict[Material, int] = {}
        self._images: dict[int, int] = {}

    def index_of(self, material: Material) -> int:
        if material not in self._materials:
            self._materials[material] = self._document.add("materials", self._entry(material))
        return self._materials[material]

    def _entry(self, material: Material) -> Json:
        pbr = {
            "baseColorFactor": np.minimum(material.base_color, 1).tolist(),
            "metallicFactor": material.metallic,
            "roughnessFactor": material.roughness,
        }
        entry = {
            "name": str(material.name),
            "pbrMetallicRoughness": pbr | self._maps(material, "base_color", "metallic_roughness"),
            "emissiveFactor": [each / max(*material.emissive, 1) for each in material.emissive],
            "alphaMode": material.alpha_mode.upper(),
            "doubleSided": material.double_sided,
            **({"alphaCutoff": material.alpha_cutoff} if material.alpha_mode == "mask" else {}),
        }
        usual, used = _extension_factors(WHITE), {extensions.UNLIT: Json()} if material.unlit else {}
        for name, factors in _extension_factors(material).items():
            changed = {key: value for key, value in factors.items() if value != usual[name][key]}
            if members := changed | self._maps(material, *EXTENSION_MAPS.get(name, ())):
                used[name] = members
        return entry | self._maps(material, "normal", "occlusion", "emissive") | self._document.extended(used)

    def _maps(self, material: Material, *names: str) -> Json:
        found = {}
        for name in names:
            if texture := getattr(material, f"{name}_texture"):
                found[key_of_map(name)] = reference = self._reference(texture)
                if name in _STRENGTHS:
                    reference[_STRENGTHS[name][0]] = getattr(material, _STRENGTHS[name][1])
        return found

    def _reference(self, texture: Texture) -> Json:
        document = self._document
        sampler = {
            "magFilter": _MAG_CODES[texture.filter],
            "minFilter": _MIN_CODES[texture._minifying_filter, texture.mipmaps],
            "wrapS": _WRAP_CODES[texture.wrap[0]],
            "wrapT": _WRAP_CODES[texture.wrap[1]],
        }
        entry = {"sampler": document.add("samplers", sampler), "source": self._image(texture._image)}
        reference = {"index": document.add("textures", entry), "texCoord": texture.texcoord_set}
        if np.array_equal(texture.transform, np.eye(2, 3)):
            return reference
        return reference | document.extended({extensions.TEXTURE_TRANSFORM: self._transform(texture)})

    def _transform(self, texture: Texture) -> Json:
        (a, b, left), (c, d, top) = texture.transform.tolist()
        angle = math.atan2(-c, a) if a or c else math.atan2(b, d)
        scale = [math.hypot(a, c), b * math.sin(angle) + d * math.cos(angle)]
        if not np.allclose(transform_matrix([left, top], angle, scale), texture.transform):
            self._left_out.append("the shear of a texture's transform")
        return {"offset": [left, top], "rotation": angle, "scale": scale}

    def _image(self, image: Image) -> int:
        """A PNG or a JPEG that came from a file keeps its bytes."""
        if id(image) not in self._images:
            data = image.data() if isinstance(image, StoredImage) else b""
            data = data if data.startswith(tuple(_MEDIA_TYPES)) else png_of(pixels_of(image))
            kind = next(kind for start, kind in _MEDIA_TYPES.items() if data.startswith(start))
            entry = {"bufferView": self._document.add_view(data), "mimeType": kind}
            self._images[id(image)] = self._document.add("images", entry)
        return self._images[id(image)]


def _extension_factors(material: Material) -> dict[str, Json]:
    """Return every extension's factors. Those of the white material are glTF's defaults."""
    return {
        extensions.EMISSIVE_STRENGTH: {"emissiveStrength": max(*material.emissive, 1)},
        extensions.TRANSMISSION: {"transmissionFactor": material.transmission},
        extensions.VOLUME: {
            "thicknessFactor": material.thickness,
            "attenuationColor": material.attenuation_color,
            "attenuationDistance": material.attenuation_distance,
        },
        extensions.IOR: {"ior": material.ior},
        extensions.SPECULAR: {"specularFactor": material.specular, "specularColorFactor": material.specular_color},
        extensions.IRIDESCENCE: {
            "iridescenceFactor": material.iridescence,
            "iridescenceIor": material.iridescence_ior,
            "iridescenceThicknessMinimum": material.iridescence_thickness[0],
            "iridescenceThicknessMaximum": material.iridescence_thickness[1],
        },
        extensions.SHEEN: {"sheenColorFactor": material.sheen_color, "sheenRoughnessFactor": material.sheen_roughness},
        extensions.CLEARCOAT: {
            "clearcoatFactor": material.clearcoat,
            "clearcoatRoughnessFactor": material.clearcoat_roughness,
        },
    }
