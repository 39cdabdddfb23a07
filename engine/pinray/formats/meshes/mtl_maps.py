"""An MTL's texture statements, and the images that metallic-roughness needs made from them."""

import re
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from pinray.arguments import read_only
from pinray.errors import FormatError
from pinray.formats.meshes.paint import Bytes
from pinray.formats.meshes.textures import TextureFiles
from pinray.scene import Texture

_NUMBER = r"\s+[-+]?(?:\d{1,30}(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d)?(?=\s)"
_OPTION = re.compile(
    rf"-(?:(o|s|t|mm|bm|boost|texres)((?:{_NUMBER}){{1,3}})|(blendu|blendv|cc|clamp|imfchan|type|colorspace)\s+(\S+))\s+",
    re.IGNORECASE | re.ASCII,
)
# A height map states no scale: from black to white is taken to be this many texels.
_RELIEF_TEXELS = 4.0


@dataclass(frozen=True, eq=False)
class Map:
    pixels: Bytes
    scale: tuple[float, ...]
    offset: tuple[float, ...]
    clamp: bool
    strength: float
    channel: int | None

    def texture(self) -> Texture:
        # The file's scale and offset act on a v that points up.
        transform = ((self.scale[0], 0, self.offset[0]), (0, self.scale[1], 1 - self.scale[1] - self.offset[1]))
        return Texture(self.pixels, wrap="clamp" if self.clamp else "repeat", transform=transform)

    def grey(self) -> Bytes:
        if self.channel is not None:
            return self.pixels[..., self.channel]
        return np.asarray(self.pixels[..., :3].sum(axis=-1, dtype=np.uint16) // 3, np.uint8)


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
        """Options, then a file name that may hold spaces."""
        options, position = {}, 0
        while option := _OPTION.match(text, position):
            if "," in option[0]:
                raise FormatError(f"{option[0].strip()!r} has a decimal comma: save it with points")
            options[(option[1] or option[3]).lower()] = (option[2] or option[4]).lower().split()
            position = option.end()
        if not text or (pixels := self._files.pixels(text[position:], mtl_path, self._obj_path)) is None:
            return None

        def numbers(name: str, default: float) -> tuple[float, ...]:
            return (*map(float, options.get(name, ())), default, default)

        clamp = options.get("clamp") == ["on"]
        channel = {"r": 0, "g": 1, "b": 2, "m": 3}.get(options.get("imfchan", [""])[0])
        return Map(pixels, numbers("s", 1), numbers("o", 0), clamp, numbers("bm", 1)[0], channel)


def _with_opacity(color: Map | None, coverage: Map) -> Map:
    """`color`, or white, with `coverage` as its alpha: that image's own alpha if it has one, else its grey."""
    alpha = coverage.pixels[..., 3]
    if coverage.channel is not None or (alpha.min() == 255 and not (color and color.pixels is coverage.pixels)):
        alpha = coverage.grey()
    elif color and color.pixels is coverage.pixels:
        return color
    layers = [color.pixels[..., index] for index in range(3)] if color else [None] * 3
    return replace(color or coverage, pixels=_stacked([*layers, alpha]))


def _is_cut_out(color: Map) -> bool:
    """Whether most of what is not opaque is clear, as round a leaf and not in a pane of glass."""
    alpha = color.pixels[..., 3]
    return bool(np.count_nonzero((alpha > 25) & (alpha < 230)) <= np.count_nonzero(alpha <= 25))


def _packed(roughness: Map | None, metallic: Map | None) -> Map | None:
    """Roughness in green and metalness in blue, as glTF has them."""
    either = roughness or metallic
    layers = [each.grey() if each else None for each in (None, roughness, metallic, None)]
    return replace(either, pixels=_stacked(layers)) if either else None


def _as_normal_map(bump: Map | None) -> Map | None:
    """A bump map holds heights, but Blender and others put normal maps there. Those are mostly blue."""
    if bump is None:
        return None
    red, green, blue = bump.pixels[..., :3].mean(axis=(0, 1))
    if blue > max(red, green) + 32 and bump.channel is None:
        return bump
    heights = np.pad(bump.grey(), 1, "edge" if bump.clamp else "wrap") * np.float32(_RELIEF_TEXELS / 255 / 2)
    right, up = heights[1:-1, :-2] - heights[1:-1, 2:], heights[2:, 1:-1] - heights[:-2, 1:-1]
    out = 1 / np.sqrt(right**2 + up**2 + 1)
    layers = [np.rint((axis + 1) * 127.5).astype(np.uint8) for axis in (right * out, up * out, out)]
    return replace(bump, pixels=_stacked([*layers, None]))


def _stacked(layers: list[Bytes | None]) -> Bytes:
    """RGBA at the size of the largest layer. A layer that is None is 255."""
    from PIL import Image

    height, width = max((layer.shape for layer in layers if layer is not None), key=lambda shape: shape[0] * shape[1])
    rgba = np.full((height, width, 4), 255, np.uint8)
    for index, layer in enumerate(layers):
        if layer is not None:
            rgba[..., index] = np.asarray(Image.fromarray(layer).resize((width, height), Image.Resampling.BILINEAR))
    return read_only(rgba)
