"""Several maps with their mip levels in one texel buffer, which takes one sampler (shaders/geometry/packed_maps.glsl).

OpenGL promises 16 samplers, and a material may have 16 maps. So those of its extensions are filtered by the shader.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import moderngl
import numpy as np
from numpy.typing import NDArray

from pinray.raster.device.context import Context
from pinray.raster.geometry.budget import MemoryBudget
from pinray.raster.gl.buffers import BufferTexture, TexelBuffer
from pinray.scene import Texture
from pinray.scene.color import linear_rgba, srgb_bytes
from pinray.scene.image import Pixels, pixels_of

Slots = Sequence[tuple[Texture | None, bool]]
"""Each slot's map if it has one, and whether that is sRGB."""

_LEVELS = 16  # Each slot has this many headers. A map with fewer levels repeats its last.
_WRAPS = ("repeat", "clamp", "mirror")
_STRIP_PIXELS = 2**18


class PackedMaps:
    """A buffer is made when a pass first reads it, and kept for as long as all its images are."""

    def __init__(self, context: Context, budget: MemoryBudget) -> None:
        self._context = context
        self._budget = budget
        self._buffers: dict[object, TexelBuffer] = {}

    def bound(self, slots: Slots) -> BufferTexture | moderngl.Texture:
        key = tuple(each and (id(each._image), each.mipmaps, _sampler_bits(each)) for each, _ in slots)
        if key not in self._buffers:
            words = _packed(slots)
            self._buffers[key] = self._budget.making_room(partial(TexelBuffer.of, self._context, words))
            images = {id(each._image) for each, _ in slots if each}
            for image in images:
                self._budget.charge(image, words.nbytes // len(images), partial(self._drop, key))
        return self._buffers[key].texels

    def _drop(self, key: object) -> None:
        if key in self._buffers:
            self._buffers.pop(key).release()


def _packed(slots: Slots) -> NDArray[np.int32]:
    """A header for each level of each slot, and then the levels, with a word for each pixel."""
    headers = np.zeros((len(slots), _LEVELS, 4), np.int32)
    runs, end = [headers.ravel()], headers.size
    places: dict[object, list[tuple[int, int, int]]] = {}
    for header, (texture, srgb) in zip(headers, slots, strict=True):
        if texture is None:
            continue
        if (image := (id(texture._image), srgb)) not in places:
            places[image] = []
            for level in _mip_levels(pixels_of(texture._image), srgb):
                places[image].append((end, level.shape[1], level.shape[0]))
                runs.append(np.ascontiguousarray(level).view("<i4").ravel())
                end += runs[-1].size
        levels = np.minimum(np.arange(_LEVELS), len(places[image]) - 1 if texture.mipmaps else 0)
        header[:, :3], header[:, 3] = np.take(places[image], levels, axis=0), _sampler_bits(texture)
    return np.concatenate([*runs, np.zeros(-end % 4, np.int32)])


def _sampler_bits(texture: Texture) -> int:
    across, down = map(_WRAPS.index, texture.wrap)
    return across | down << 2 | (texture.filter == "nearest") << 4


def _mip_levels(pixels: Pixels, srgb: bool) -> Iterator[Pixels]:
    yield pixels
    while max(pixels.shape[:2]) > 1:
        # An odd side gets its last pixel twice.
        even = np.pad(pixels, [(0, side % 2) for side in pixels.shape[:2]] + [(0, 0)], mode="edge")
        rows = 2 * max(_STRIP_PIXELS // even.shape[1], 1)
        pixels = np.concatenate([_halved(even[top : top + rows], srgb) for top in range(0, len(even), rows)])
        yield pixels


def _halved(pixels: Pixels, srgb: bool) -> Pixels:
    values = linear_rgba(pixels) if srgb else pixels.astype(np.uint16)
    rows = values[::2] + values[1::2]
    total = rows[:, ::2] + rows[:, 1::2]
    return srgb_bytes(total / 4) if srgb else ((total + 2) // 4).astype(np.uint8)
