"""Images, samplers and KHR_texture_transform."""

import math

import numpy as np
from numpy.typing import NDArray

from pinray.errors import FileError, FormatError
from pinray.formats.images import decode_image
from pinray.formats.meshes.gltf.document import Document
from pinray.formats.meshes.gltf.entry import Entry
from pinray.scene.texture import Filter, Texture, Wrap

TEXTURE_TRANSFORM = "KHR_texture_transform"
WEBP = "EXT_texture_webp"

_WRAPS: dict[int, Wrap] = {10497: "repeat", 33071: "clamp", 33648: "mirror"}
_MAG_FILTERS: dict[int, Filter] = {9728: "nearest", 9729: "linear"}
_MIN_FILTER_HAS_MIPMAPS = {9728: False, 9729: False, 9984: True, 9985: True, 9986: True, 9987: True}


class Textures:
    """Decodes each image once, and only if a material uses it."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._pixels: dict[Entry, NDArray[np.uint8] | None] = {}

    def read(self, reference: Entry, slot: int) -> Texture | None:
        """The texture that a material refers to, on the mesh's first or second coordinates; None without an image."""
        texture = self._document.follow(reference, "index", "textures")
        holder = texture if "source" in texture else texture.extension(WEBP)
        if holder is None:
            self._document.left_out.append(f"{texture.place}, which has no image that can be read")
            return None
        image = self._document.follow(holder, "source", "images")
        if image not in self._pixels:
            self._pixels[image] = self._decode(image)
        if (pixels := self._pixels[image]) is None:
            return None

        sampler = (
            self._document.follow(texture, "sampler", "samplers") if "sampler" in texture else texture.child("sampler")
        )
        with reference.blamed():
            return Texture(
                pixels,
                wrap=(sampler.choice("wrapS", _WRAPS, 10497), sampler.choice("wrapT", _WRAPS, 10497)),
                filter=sampler.choice("magFilter", _MAG_FILTERS, 9729),
                mipmaps=sampler.choice("minFilter", _MIN_FILTER_HAS_MIPMAPS, 9987),
                transform=_transform(reference),
                texcoord_set=slot,
            )

    def _decode(self, image: Entry) -> NDArray[np.uint8] | None:
        stored = self._document.view_bytes(image) if "bufferView" in image else None
        try:
            return decode_image(self._document.uri_bytes(image) if stored is None else bytes(stored), image.where)
        except (FileError, FormatError) as error:
            self._document.left_out.append(f"a texture ({str(error).removeprefix(f'{image.path}: ')})")
            return None


def texcoord_set(reference: Entry) -> int:
    """The n of the TEXCOORD_n that a material's reference to a texture asks for."""
    transform = reference.extension(TEXTURE_TRANSFORM)
    return (transform if transform and "texCoord" in transform else reference).integer("texCoord", 0)


def _transform(reference: Entry) -> list[list[float]]:
    extension = reference.child("extensions").child(TEXTURE_TRANSFORM)
    (left, top), (width, height) = extension.numbers("offset", (0, 0)), extension.numbers("scale", (1, 1))
    angle = extension.number("rotation", 0)
    cos, sin = math.cos(angle), math.sin(angle)
    # Counter-clockwise as seen, with v pointing down.
    return [[cos * width, sin * height, left], [-sin * width, cos * height, top]]
