"""A panorama's key lights: the few small, bright patches, such as a sun or a soft box, that give most of its light.

A prefiltered map blurs alike in every direction, while a real lobe is stretched, and ends at the surface's horizon.
Beside a sun that is wrong several times over. So surfaces take these patches through the BRDF itself.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from pinray.arguments import Floats, Floats32
from pinray.raster.shading.environment.equirectangular import Equirectangular, directions_at

KEY_LIGHTS = 4
_SUN_RADIUS, _LAMP_RADIUS = np.radians([1.2, 20])
_SUN_SHARE, _LAMP_SHARE = 0.02, 0.002  # A patch with less of all the light than this is left in the image.
_SEARCH_HEIGHT = 16


@dataclass(frozen=True)
class KeyLight:
    """`radiance` is the patch in some `rows` of its image. `variance` is its size, in radians squared."""

    rows: slice
    radiance: Floats32
    direction: Floats
    irradiance: Floats
    variance: float

    def taken_from(self, image: Equirectangular) -> Equirectangular:
        rest = image.radiance.copy()
        rest[self.rows] = np.maximum(rest[self.rows] - self.radiance, 0)
        return replace(image, radiance=rest)


def sun_in(image: Equirectangular) -> KeyLight | None:
    """The brightest spot, if it is so small that only a mirror would show its shape."""
    brightness = _brightness(image)
    peak = directions_at(np.unravel_index(brightness.argmax(), brightness.shape), image.height)
    # Its light is spread over a few pixels at least, and more if the image has been enlarged.
    light = _patch(image, brightness, peak, max(_SUN_RADIUS, 3 * np.pi / image.height), surroundings=0.95)
    return light if light and light.irradiance.mean() > _SUN_SHARE * _total(image, brightness) else None


def lamps_in(image: Equirectangular, most: int) -> list[KeyLight]:
    """Look at the brightest places in turn. An even sky has no lamp."""
    brightness, lamps = _brightness(image), list[KeyLight]()
    directions, total = directions_at(np.indices(brightness.shape), image.height), _total(image, brightness)
    for _ in range(2 * most):
        if len(lamps) == most or not brightness.any():
            break
        center = _brightest(directions, brightness * image.shares[:, None])
        light = _patch(image, brightness, center, _LAMP_RADIUS, surroundings=0.75)
        lamps += [light] if light and light.irradiance.mean() > _LAMP_SHARE * total else []
        brightness[_cosines(directions, center) > np.cos(_LAMP_RADIUS)] = 0
    return lamps


def _patch(
    image: Equirectangular, brightness: Floats32, center: Floats, radius: float, surroundings: float
) -> KeyLight | None:
    """All within the radius that is brighter than that quantile of a ring around it, so that it leaves no hole."""
    pitch, down, outer = np.pi / image.height, math.acos(np.clip(center[1], -1, 1)), 1.4 * radius
    rows = slice(max(int((down - outer) / pitch), 0), min(int((down + outer) / pitch) + 1, image.height))
    directions, brightness = directions_at(np.mgrid[rows, : 2 * image.height], image.height), brightness[rows]
    cosines = _cosines(directions, center)
    is_inside = cosines > np.cos(radius)
    level = np.quantile(brightness[~is_inside & (cosines > np.cos(outer))], surroundings)
    is_inside &= brightness > level
    if not is_inside.any():
        return None

    radiance = np.zeros_like(image.radiance[rows])
    radiance[is_inside] = image.radiance[rows][is_inside] * (1 - level / brightness[is_inside])[:, None]
    fluxes = (radiance * (image.shares[rows, None, None] * (2 * np.pi / image.height)))[is_inside]
    moment = (directions[is_inside] * fluxes.sum(axis=1, keepdims=True)).sum(axis=0)
    if not (length := math.hypot(*moment)):
        return None
    # A pixel has a size of its own.
    variance = 1 - length / fluxes.sum() + pitch**2 / 12
    return KeyLight(rows, radiance, moment / length, fluxes.sum(axis=0), variance)


def _brightest(directions: Floats, flux: Floats) -> Floats:
    """Start at the brightest of some coarse cells, and move to the middle of the light around it."""
    side = len(flux) // _SEARCH_HEIGHT
    cells = flux.reshape(_SEARCH_HEIGHT, side, -1, side).sum(axis=(1, 3))
    direction = directions_at(np.unravel_index(cells.argmax(), cells.shape), _SEARCH_HEIGHT)
    for _ in range(2):
        is_near = _cosines(directions, direction) > np.cos(_LAMP_RADIUS)
        direction = np.average(directions[is_near], axis=0, weights=flux[is_near])
        direction /= math.hypot(*direction)
    return direction


def _brightness(image: Equirectangular) -> Floats32:
    red, green, blue = np.moveaxis(image.radiance, 2, 0)
    return np.asarray((red + green + blue) / 3)


def _total(image: Equirectangular, brightness: Floats32) -> float:
    return float(4 * np.pi * (brightness.mean(axis=1, dtype=np.float64) * image.shares).sum())


def _cosines(directions: Floats, direction: Floats) -> Floats:
    # einsum, because BLAS would wake threads that compete with a software rasterizer's.
    return np.asarray(np.einsum("rcx,x->rc", directions, direction))
