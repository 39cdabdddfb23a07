"""A panorama's atlases: blurred for each roughness, and reduced for the background.

Every pixel counts in every level, and none is sampled at random, so a sun keeps its energy and leaves no speckle.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Self

import numpy as np

from pinray.arguments import Floats, Floats32
from pinray.raster.shading.environment.equirectangular import Equirectangular, directions_at, zonal_kernel
from pinray.raster.shading.environment.key_lights import KEY_LIGHTS, lamps_in, sun_in

_LEVELS = 16
_COARSE, _FINE, _MIRROR_HEIGHT = 64, 128, 1024
# These are GGX's alpha and the height of each level that is convolved. A lobe is at least two pixels wide.
_CONVOLVED = [(2 ** (-level / 2), _COARSE if level < 9 else _FINE) for level in range(11)]
# Each sharper level halves alpha. GGX's tail then has a quarter of the light, and its core is about a pixel wide.
_CORE_HEIGHTS, _TAIL = (_FINE, 256, 512), 0.25
_WIDEST_BACKDROP = 8192


@dataclass(frozen=True)
class Prefiltered:
    """A panorama for lighting surfaces. The other arrays have a row for each of KEY_LIGHTS.

    Args:
        atlas: The levels from the roughest to a mirror's, and then a white matt surface's radiance.
        first_levels: The first level that has the light in it. In rougher ones it is left to the shader.
    """

    atlas: Floats32
    directions: Floats
    irradiances: Floats
    variances: Floats
    first_levels: Floats

    @classmethod
    def of(cls, radiance: Floats32) -> Self:
        image = Equirectangular.of(radiance)
        mirror = image.resized(min(max(image.height, _FINE), _MIRROR_HEIGHT))
        sun = sun_in(mirror)
        cores = [sun.taken_from(mirror) if sun else mirror]
        for height in reversed(_CORE_HEIGHTS):
            cores.append(cores[-1].resized(min(height, cores[-1].height)))
        rough = cores[-1]

        # A lamp passes for a point while the lobe is wider than it is.
        lamps = lamps_in(rough, KEY_LIGHTS - bool(sun))
        lights = [(each, sum((2 * alpha) ** 2 > each.variance for alpha, _ in _CONVOLVED)) for each in lamps]
        levels, rest = list[Floats32](), rough
        for level, (alpha, height) in reversed(list(enumerate(_CONVOLVED))):
            for lamp in (each for each, first_level in lights if first_level == level + 1):
                rest = lamp.taken_from(rest)
            levels.insert(0, rest.resized(height).convolved(_kernel(height, alpha)))

        blurred = rough.convolved(_kernel(_FINE, _CONVOLVED[-1][0]))
        for core in reversed(cores[1:]):
            blurred = (1 - _TAIL) * core.radiance + _TAIL * Equirectangular.of(blurred).resized(core.height).radiance
            levels.append(blurred)

        matt = rough.resized(_COARSE).convolved(_kernel(_COARSE, None))
        if sun:
            lights.append((sun, len(levels)))
            cosines = (directions_at(np.indices(matt.shape[:2]), _COARSE) * sun.direction).sum(axis=2, keepdims=True)
            matt += np.maximum(cosines, 0) * (sun.irradiance / np.pi)

        rows = np.zeros((KEY_LIGHTS, 8))
        for row, (light, first_level) in zip(rows, lights, strict=False):
            row[:] = *light.direction, *light.irradiance, light.variance, first_level
        return cls(_atlas([*levels, mirror.radiance, matt]), rows[:, :3], rows[:, 3:6], rows[:, 6], rows[:, 7])


def backdrop(radiance: Floats32, largest_texture: int) -> Floats32:
    """The atlas for the background: the image, as far as it fits, and its mip levels."""
    widest = min(_WIDEST_BACKDROP, largest_texture - 2)
    height, width, _ = radiance.shape
    levels = [Equirectangular.of(radiance).resized(min(height, widest // 2), min(width, widest))]
    while levels[-1].height > 4:
        height, width, _ = levels[-1].radiance.shape
        levels.append(levels[-1].resized(-(-height // 2), -(-width // 2)))
    return _atlas([level.radiance for level in levels])


@cache
def _kernel(height: int, alpha: float | None) -> Floats:
    return zonal_kernel(height, partial(np.maximum, 0) if alpha is None else partial(_ggx_weight, alpha))


def _ggx_weight(alpha: float, cosine: Floats) -> Floats:
    """The BRDF times the cosine, but for a factor, for an eye that looks along the normal."""
    cosine, alpha2 = np.maximum(cosine, 0), alpha**2
    peak = alpha2 + (1 - cosine) * ((1 - alpha2) / 2)
    return np.asarray(cosine / (peak * peak * (cosine + np.sqrt(alpha2 + (1 - alpha2) * cosine * cosine))))


def _atlas(levels: Sequence[Floats32]) -> Floats32:
    """Lay the levels out on shelves, under a row that has each one's box. Any further boxes repeat the last."""
    width = max(_LEVELS, *(level.shape[1] + 2 for level in levels))
    boxes, left, top, bottom = np.zeros((len(levels), 4), int), 0, 1, 1
    for index in sorted(range(len(levels)), key=lambda index: -len(levels[index])):
        rows, columns, _ = levels[index].shape
        if left + columns + 2 > width:
            left, top = 0, bottom
        boxes[index] = left + 1, top + 1, columns, rows
        left, bottom = left + columns + 2, max(bottom, top + rows + 2)

    atlas = np.zeros((bottom, width, 4), np.float32)
    atlas[0, :_LEVELS] = boxes.take(range(_LEVELS), axis=0, mode="clip")
    for (left, top, columns, rows), level in zip(boxes.tolist(), levels, strict=True):
        # The border wraps around in longitude, and repeats the rows at the poles.
        padded = atlas[top - 1 : top + rows + 1, left - 1 : left + columns + 1]
        for band in range(3):
            padded[1:-1, 1:-1, band] = level[..., band]
        padded[:, 0], padded[:, -1] = padded[:, -2], padded[:, 1]
        padded[0], padded[-1] = padded[1], padded[-2]
    return atlas
