"""Images, samplers and KHR_texture_transform."""

import math
from collections.abc import Sequence

from pinray.errors import FileError, FormatError
from pinray.formats.meshes.gltf.document import Document
from pinray.formats.meshes.gltf.entry import Entry
from pinray.formats.meshes.gltf.extensions import AVIF, TEXTURE_TRANSFORM, WEBP
from pinray.formats.meshes.images import StoredImage
from pinray.scene.texture import Filter, Texture, Wrap

WRAPS: dict[int, Wrap] = {10497: "repeat", 33071: "clamp", 33648: "mirror"}
MAG_FILTERS: dict[int, Filter] = {9728: "nearest", 9729: "linear"}
# Each code gives a filter, and whether there are mipmaps.
# The code 9986 counts as linear: it blends two levels, and files mostly have it because it is OpenGL's default.
MIN_FILTERS: dict[int, tuple[Filter, bool]] = {
    9728: ("nearest", False),
    9729: ("linear", False),
    9984: ("nearest", True),
    **dict.fromkeys([9985, 9986, 9987], ("linear", True)),
}


class Textures:
    """Opens each image once, and only if a material uses it."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._images: dict[Entry, StoredImage | str] = {}

    def read(self, reference: Entry, slot: int, left_out: list[str]) -> Texture | None:
        """The texture that a material refers to, on the mesh's first or second coordinates.

        Without an image it is None, and is added to `left_out`.
        """
        texture = self._document.follow(reference, "index", "textures")
        image = self._image_of(texture)
        if isinstance(image, str):
            left_out.append(image)
            return None
        sampler = (
            self._document.follow(texture, "sampler", "samplers") if "sampler" in texture else texture.child("sampler")
        )
        magnifying = sampler.choice("magFilter", MAG_FILTERS, 9729)
        minifying, mipmaps = sampler.choice("minFilter", MIN_FILTERS, 9728 if magnifying == "nearest" else 9987)
        wrap = sampler.choice("wrapS", WRAPS, 10497), sampler.choice("wrapT", WRAPS, 10497)
        with reference.blamed():
            made = Texture(
                image, wrap=wrap, filter=magnifying, mipmaps=mipmaps, transform=_transform(reference), texcoord_set=slot
            )
        return made._changed(_minifying_filter=minifying, _has_min_filter="minFilter" in sampler)

    def _image_of(self, texture: Entry) -> StoredImage | str:
        """The texture's image, or else the words with which to report that it was left out."""
        holder = texture if "source" in texture else texture.extension(WEBP) or texture.extension(AVIF)
        if holder is None:
            return f"{texture.place}, which has no image that can be read"
        image = self._document.follow(holder, "source", "images")
        if image not in self._images:
            self._images[image] = self._open(image)
        return self._images[image]

    def _open(self, image: Entry) -> StoredImage | str:
        stored = self._document.view_bytes(image) if "bufferView" in image else None
        try:
            if stored is not None:
                return StoredImage(bytes(stored), image.where)
            return StoredImage(self._document.uri_bytes(image), image.where, self._document.uri_file(image))
        except (FileError, FormatError) as error:
            return f"a texture ({str(error).removeprefix(f'{image.path}: ')})"


def texcoord_set(reference: Entry) -> int:
    """The n of the TEXCOORD_n that a material's reference to a texture asks for."""
    transform = reference.extension(TEXTURE_TRANSFORM)
    return (transform if transform and "texCoord" in transform else reference).integer("texCoord", 0)


def _transform(reference: Entry) -> list[list[float]]:
    extension = reference.child("extensions").child(TEXTURE_TRANSFORM)
    offset, scale = extension.numbers("offset", (0, 0)), extension.numbers("scale", (1, 1))
    return transform_matrix(offset, extension.number("rotation", 0), scale)


def transform_matrix(offset: Sequence[float], angle: float, scale: Sequence[float]) -> list[list[float]]:
    (left, top), (width, height) = offset, scale
    cos, sin = math.cos(angle), math.sin(angle)
    # Counter-clockwise as seen, with v pointing down.
    return [[cos * width, sin * height, left], [-sin * width, cos * height, top]]
