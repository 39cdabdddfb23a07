"""An MTL's texture statements, and the images that are derived from them for a metallic-roughness material."""

import re
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from pinray.errors import FormatError
from pinray.formats.meshes.images import DerivedImage, stacked
from pinray.formats.meshes.textures import TextureFiles
from pinray.scene import Texture
from pinray.scene.image import LazyImage, Pixels

_NUMBER = r"\s+[-+]?(?:\d{1,30}(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d)?(?=\s)"
_OPTION = re.compile(
    rf"-(?:(o|s|t|mm|bm|boost|texres)((?:{_NUMBER}){{1,3}})|(blendu|blendv|cc|clamp|imfchan|type|colorspace)\s+(\S+))\s+",
    re.IGNORECASE | re.ASCII,
)
# A height map states no scale, so the height from black to white is taken to be this many texels.
_RELIEF_TEXELS = 4.0


@dataclass(frozen=True, eq=False)
class Map:
    image: LazyImage
    scale: tuple[float, ...]
    offset: tuple[float, ...]
    clamp: bool
    strength: float
    channel: int | None

    def texture(self) -> Texture:
        # The file's scale and offset act on a v that points up.
        transform = ((self.scale[0], 0, self.offset[0]), (0, self.scale[1], 1 - self.scale[1] - self.offset[1]))
        return Texture(self.image, wrap="clamp" if self.clamp else "repeat", transform=transform)


class Maps:
    """One OBJ's maps. Each is made once, so that materials with the same statements share their images."""

    def __init__(self, obj_path: Path) -> None:
        self._obj_path = obj_path
        self._files = TextureFiles()
        self.parse = cache(self._parse)
        self.with_opacity = cache(_with_opacity)
        self.is_cut_out = cache(_is_cut_out)
        self.packed = cache(_packed)
        self.as_normal_map = cache(_as_normal_map)

    def _parse(self, text: str, mtl_path: Path) -> Map | None:
        """Parse a texture statement, which is options and then a file name that may hold spaces."""
        options, position = {}, 0
        while option := _OPTION.match(text, position):
            if "," in option[0]:
                raise FormatError(f"{option[0].strip()!r} has a decimal comma: save it with points")
            options[(option[1] or option[3]).lower()] = (option[2] or option[4]).lower().split()
            position = option.end()
        if not text or (image := self._files.image(text[position:], mtl_path, self._obj_path)) is None:
            return None

        def numbers(name: str, default: float) -> tuple[float, ...]:
            return (*map(float, options.get(name, ())), default, default)

        clamp = options.get("clamp") == ["on"]
        channel = {"r": 0, "g": 1, "b": 2, "m": 3}.get(options.get("imfchan", [""])[0])
        return Map(image, numbers("s", 1), numbers("o", 0), clamp, numbers("bm", 1)[0], channel)


def _with_opacity(color: Map | None, coverage: Map) -> Map:
    """Return `color`, or white, with `coverage` as its alpha.

    That is the image's own alpha if it has one, or its grey.
    """
    if color and color.image is coverage.image and coverage.channel is None:
        return color
    image = DerivedImage(_covered, [color.image if color else None, coverage.image], coverage.channel, has_alpha=True)
    return replace(color or coverage, image=image)


def _covered(color: Pixels | None, coverage: Pixels, channel: int | None) -> Pixels:
    alpha = _grey(coverage, 3 if channel is None and coverage[..., 3].min() < 255 else channel)
    return stacked([*(None if color is None else color[..., band] for band in range(3)), alpha])


def _is_cut_out(color: Map) -> bool:
    """Test whether most pixels that are not opaque are fully clear, as they are around a leaf but not in glass."""
    if not color.image.has_alpha:
        return True
    alpha = color.image.decoded()[..., 3]
    return bool(np.count_nonzero((alpha > 25) & (alpha < 230)) <= np.count_nonzero(alpha <= 25))


def _packed(roughness: Map | None, metallic: Map | None) -> Map | None:
    """Pack roughness into green and metalness into blue, as glTF has them."""
    if (either := roughness or metallic) is None:
        return None
    images, channels = (
        [getattr(each, field, None) for each in (roughness, metallic)] for field in ("image", "channel")
    )
    return replace(either, image=DerivedImage(_green_and_blue, images, *channels))


def _green_and_blue(green: Pixels | None, blue: Pixels | None, *channels: int | None) -> Pixels:
    both = zip((green, blue), channels, strict=True)
    return stacked([None, *(None if pixels is None else _grey(pixels, channel) for pixels, channel in both), None])


def _as_normal_map(bump: Map | None) -> Map | None:
    return bump and replace(bump, image=DerivedImage(_normals, [bump.image], bump.channel, bump.clamp))


def _normals(bump: Pixels, channel: int | None, clamp: bool) -> Pixels:
    """Convert a height map to a normal map. Blender and others put normal maps here, which are known by their blue."""
    red, green, blue = bump[..., :3].mean(axis=(0, 1))
    if blue > max(red, green) + 32 and channel is None:
        return bump
    heights = np.pad(_grey(bump, channel), 1, "edge" if clamp else "wrap") * np.float32(_RELIEF_TEXELS / 255 / 2)
    right, up = heights[1:-1, :-2] - heights[1:-1, 2:], heights[2:, 1:-1] - heights[:-2, 1:-1]
    out = 1 / np.sqrt(right**2 + up**2 + 1)
    return stacked([*(np.rint((axis + 1) * 127.5).astype(np.uint8) for axis in (right * out, up * out, out)), None])


def _grey(pixels: Pixels, channel: int | None) -> Pixels:
    if channel is not None:
        return pixels[..., channel]
    return np.asarray(pixels[..., :3].sum(axis=-1, dtype=np.uint16) // 3, np.uint8)
