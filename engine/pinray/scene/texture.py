"""An image and the way it is wrapped round a mesh."""

from __future__ import annotations

from os import PathLike
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import as_array, check_shape, finite_array, flag, one_of, read_only
from pinray.errors import InputError
from pinray.limits import MAX_TEXTURE_PIXELS, check_limit
from pinray.scene.frozen import Frozen
from pinray.scene.image import Image, LazyImage, Pixels, size_of, source_of

Wrap = Literal["repeat", "clamp", "mirror"]
Filter = Literal["linear", "nearest"]


class Texture(Frozen):
    """An image with its sampler. It is immutable, and the arguments read back as attributes.

    A material reads its colour maps as sRGB, and its other maps as plain numbers.

    Args:
        pixels: A Pillow image or a uint8 array, (H, W), (H, W, 1), (H, W, 3) or (H, W, 4), with row 0 on top. Textures
            that are made from another's `pixels` share them, on the GPU too.
        wrap: What lies outside 0 to 1: "repeat", "clamp" or "mirror", or a pair of these for u and v.
        filter: "linear" to interpolate between texels, or "nearest".
        mipmaps: Whether the image is filtered through mipmaps where it is seen small.
        transform: (2, 3) a matrix that is applied to (u, v, 1) before the lookup.
        texcoord_set: 0 for the mesh's `texcoords`, or 1 for its `second_texcoords`.
    """

    def __init__(
        self,
        pixels: ArrayLike | LazyImage,
        *,
        wrap: Wrap | tuple[Wrap, Wrap] = "repeat",
        filter: Filter = "linear",
        mipmaps: bool = True,
        transform: ArrayLike = ((1, 0, 0), (0, 1, 0)),
        texcoord_set: int = 0,
    ) -> None:
        wrap_u, wrap_v = wrap if isinstance(wrap, tuple | list) and len(wrap) == 2 else (wrap, wrap)
        self._image: Image = pixels if isinstance(pixels, LazyImage) else source_of(rgba_pixels("pixels", pixels))
        self.wrap = (one_of("wrap", wrap_u, get_args(Wrap)), one_of("wrap", wrap_v, get_args(Wrap)))
        self.filter = one_of("filter", filter, get_args(Filter))
        self._minifying_filter = self.filter  # A glTF sampler may minify with a different filter.
        self.mipmaps = flag("mipmaps", mipmaps)
        self.transform = finite_array("transform", transform, (2, 3))
        self.texcoord_set = one_of("texcoord_set", texcoord_set, (0, 1))
        self._freeze()

    @property
    def pixels(self) -> Pixels:
        """The image as read-only uint8 (H, W, 4). A file's image is decoded when this is first read, and then kept."""
        return self._image.kept() if isinstance(self._image, LazyImage) else self._image

    @property
    def _has_alpha(self) -> bool:
        return not isinstance(self._image, LazyImage) or self._image.has_alpha

    def __repr__(self) -> str:
        return "<Texture {}×{}>".format(*size_of(self._image))


def rgba_pixels(name: str, value: ArrayLike) -> Pixels:
    """Check an image from a user, and return it as read-only RGBA."""
    if isinstance(value, str | PathLike):
        raise InputError(f"{name} must be an image, not the name {str(value)!r}: read it with PIL.Image.open")
    # A Pillow image's array may hold palette indices or CMYK.
    if getattr(value, "mode", None) in ("1", "P", "PA", "LA", "RGBX", "CMYK", "YCbCr", "HSV"):
        value = value.convert("RGBA")  # type: ignore[union-attr]
    pixels = as_array(name, value)
    check_shape(name, pixels, (None, None), (None, None, 1), (None, None, 3), (None, None, 4))
    check_limit("texture pixels", pixels.shape[0] * pixels.shape[1], MAX_TEXTURE_PIXELS)
    if pixels.dtype != np.uint8 or pixels.size == 0:
        raise InputError(f"{name} must be a uint8 image that is not empty, not {pixels.dtype} of shape {pixels.shape}")
    if pixels.shape[2:] == (4,) and pixels.flags.owndata and pixels.flags.c_contiguous and not pixels.flags.writeable:
        return pixels
    layers = np.atleast_3d(pixels)
    rgba = np.full((*pixels.shape[:2], 4), 255, np.uint8)
    rgba[..., : max(layers.shape[2], 3)] = layers
    return read_only(rgba)
