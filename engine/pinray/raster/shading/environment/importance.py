"""Directions that follow an environment's light, for its shadows (shaders/shading/shadow_rays.glsl)."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats, Floats32
from pinray.raster.shading.environment.equirectangular import Equirectangular, band_shares, directions_at

SKY_SAMPLES = 32
_LEAST_HEIGHT, _MOST_HEIGHT = 128, 512  # At the most, the sun is about a pixel and a half wide.


class ImportanceMap:
    """A distribution over the sphere, half of which follows the brightness and half of which is even.

    The even half serves the surfaces that face away from a sun. The pixels are taken along a Hilbert curve, so numbers
    that are stratified give directions that are.
    """

    def __init__(self, radiance: Floats32) -> None:
        height = min(max(1 << (len(radiance) - 1).bit_length(), _LEAST_HEIGHT), _MOST_HEIGHT)
        self._radiance = Equirectangular.of(radiance).resized(height).radiance
        brightness, shares = self._radiance.mean(axis=2, dtype=np.float64), band_shares(height)[:, None] / (2 * height)
        self.mean = float((brightness * shares).sum()) or 1.0
        self._order = _hilbert_order(height)
        self._totals = np.cumsum(((brightness / self.mean + 1) * shares).ravel()[self._order])

    def samples(self, offset: float) -> tuple[Floats, Floats]:
        """A direction from each stratum, at that offset from 0 to 1 within it, and their radiance over the mean."""
        height = len(self._radiance)
        places = np.searchsorted(self._totals, (np.arange(SKY_SAMPLES) + offset) * (self._totals[-1] / SKY_SAMPLES))
        pixels = np.divmod(self._order.take(places, mode="clip"), 2 * height)
        return directions_at(pixels, height), self._radiance[pixels].astype(np.float64) / self.mean


@cache
def _hilbert_order(height: int) -> NDArray[np.int32]:
    """The pixels of two squares side by side, each from its top left corner to its top right."""
    rows, columns = np.zeros((2, 1), np.int32)
    for side in (1 << level for level in range(height.bit_length() - 1)):
        rows, columns = (
            np.concatenate([columns, rows + side, rows + side, side - 1 - columns]),
            np.concatenate([rows, columns, columns + side, 2 * side - 1 - rows]),
        )
    square = rows * (2 * height) + columns
    return np.concatenate([square, square + height])
