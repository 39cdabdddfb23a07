"""A panorama's key lights: the few small, bright patches, such as a sun or a soft box, that give most of its light.

A prefiltered map blurs alike in every direction, while a real lobe is stretched, and ends at the surface's horizon.
Beside a sun that is wrong several times over. So rough surfaces take these patches through the BRDF itself.
"""

import math
from dataclasses import dataclass

import numpy as np

from pinray.arguments import Floats, Floats32
from pinray.raster.shading.environment.equirectangular import Equirectangular, directions_at

KEY_LIGHTS = 4
_LEAST_SHARE = 0.002  # A patch with less of all the light than this is left in the image.
_RADIUS = np.radians(20)
_SEARCH_HEIGHT = 16


@dataclass(frozen=True)
class KeyLight:
    """`radiance` is the patch, as an image that is otherwise black. `variance` is its size, in radians squared."""

    radiance: Floats32
    direction: Floats
    irradiance: Floats
    variance: float


def key_lights(image: Equirectangular) -> list[KeyLight]:
    """Look at the brightest places in turn, and take what stands out from its surroundings. An even sky has nothing."""
    height, width, _ = image.radiance.shape
    directions = directions_at(np.indices((height, width)), height)
    solid_angles = image.shares[:, None] * (4 * np.pi / width)
    brightness = image.radiance.mean(axis=2, dtype=np.float64)
    total = (brightness * solid_angles).sum()

    lights: list[KeyLight] = []
    for _ in range(2 * KEY_LIGHTS):
        if len(lights) == KEY_LIGHTS or not brightness.any():
            break
        cosines = np.einsum("rcx,x->rc", directions, _brightest(directions, brightness * solid_angles))
        is_inside = cosines > np.cos(_RADIUS)
        around = np.quantile(brightness[~is_inside & (cosines > np.cos(1.2 * _RADIUS))], 0.75)
        excess = np.maximum(brightness - around, 0) * is_inside
        if (flux := excess * solid_angles).sum() > _LEAST_SHARE * total:
            radiance = image.radiance * (excess / np.maximum(brightness, 1e-300))[..., None]
            irradiance = (radiance * solid_angles[..., None]).sum(axis=(0, 1))
            length = math.hypot(*(mean := np.average(directions[is_inside], axis=0, weights=flux[is_inside])))
            lights.append(KeyLight(radiance.astype(np.float32), mean / length, irradiance, max(1 - length, 0)))
        brightness[is_inside] = 0
    return lights


def _brightest(directions: Floats, flux: Floats) -> Floats:
    """Start at the brightest of some coarse cells, and move to the middle of the light around it."""
    side = len(flux) // _SEARCH_HEIGHT
    cells = flux.reshape(_SEARCH_HEIGHT, side, -1, side).sum(axis=(1, 3))
    direction = directions_at(np.unravel_index(cells.argmax(), cells.shape), _SEARCH_HEIGHT)
    for _ in range(2):
        is_near = np.einsum("rcx,x->rc", directions, direction) > np.cos(_RADIUS)
        direction = np.average(directions[is_near], axis=0, weights=flux[is_near])
        direction /= math.hypot(*direction)
    return direction
