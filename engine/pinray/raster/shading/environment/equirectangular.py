"""Equirectangular images, which are resized and blurred on the sphere without gaining or losing light."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats, Floats32


@dataclass(frozen=True)
class Equirectangular:
    """`radiance` is (H, W, 3), and `shares` is the part of the sphere that each row stands for.

    A resized row stands for what its filter has covered. Beside a pole that is notably more than its own band.
    """

    radiance: Floats32
    shares: Floats

    @classmethod
    def of(cls, radiance: Floats32) -> Self:
        return cls(radiance, band_shares(len(radiance)))

    @property
    def height(self) -> int:
        return len(self.radiance)

    def resized(self, height: int, width: int | None = None) -> "Equirectangular":
        """By default it is twice as wide as it is high."""
        radiance, shares = self.radiance, self.shares
        if height != self.height:
            sources, weights = _taps(self.height, height)
            # Past a pole the rows come back.
            sources = sources % (2 * self.height)
            sources = np.minimum(sources, 2 * self.height - 1 - sources)
            weights = weights * shares[sources]
            shares = weights.sum(axis=0)
            radiance = _filtered(radiance, sources, weights / shares, axis=0)
        if (width := width or 2 * height) != radiance.shape[1]:
            sources, weights = _taps(radiance.shape[1], width)
            radiance = _filtered(radiance, sources % radiance.shape[1], weights, axis=1)
        return Equirectangular(radiance, shares / shares.sum())

    def convolved(self, kernel: NDArray[Any]) -> Floats32:
        """Each pixel's weighted mean of all the others, by a `zonal_kernel` of this size.

        Turning about the poles changes no angle, so along the rows this is a product of spectra.
        """
        weights = kernel * self.shares
        spectra = np.fft.rfft(self.radiance.astype(np.float64), axis=1).swapaxes(0, 1)
        parts = np.ascontiguousarray(spectra).view(np.float64)
        sums = np.fft.irfft((weights @ parts).view(np.complex128), axis=0).swapaxes(0, 1)
        return np.asarray(np.maximum(sums / weights[0].sum(axis=1)[:, None, None], 0), np.float32)


def band_shares(height: int) -> Floats:
    return -np.diff(np.cos(np.linspace(0, np.pi, height + 1))) / 2


def directions_at(pixels: Any, height: int) -> Floats:
    """The directions, (..., 3), of (rows, columns) in an image that is twice as wide as it is high."""
    rows, columns = pixels
    down, around = (rows + 0.5) * (np.pi / height), (columns + 0.5) * (np.pi / height) - np.pi
    return np.stack([np.sin(down) * np.sin(around), np.cos(down), -np.sin(down) * np.cos(around)], axis=-1)


def zonal_kernel(height: int, weight_at: Callable[[Floats], Floats]) -> Floats:
    """For a weight that depends on the cosine between two pixels: each frequency's matrix from rows to rows."""
    angles = (np.arange(height) + 0.5) * (np.pi / height)
    sines, cosines, turns = np.sin(angles), np.cos(angles), np.cos(np.arange(height + 1) * (np.pi / height))
    # The southern half mirrors the northern, and the western half of a row its eastern.
    north = slice(height // 2)
    weights = weight_at(np.outer(cosines[north], cosines)[..., None] + np.outer(sines[north], sines)[..., None] * turns)
    spectra = np.fft.hfft(weights)[..., : height + 1].transpose(2, 0, 1)
    return np.concatenate([spectra, spectra[:, ::-1, ::-1]], axis=1)


def _taps(before: int, after: int) -> tuple[NDArray[np.int64], Floats]:
    """The sources of each new pixel and their weights, (taps, after). Sources may lie outside the image.

    The wider of the two pixels is a tent, and the narrower a box. So the weights add up alike in both directions.
    """
    ratio = before / after
    wide, narrow = max(ratio, 1), min(ratio, 1)
    centers, reach = (np.arange(after) + 0.5) * ratio - 0.5, wide + narrow / 2
    sources = np.floor(centers - reach + 1).astype(np.int64) + np.arange(math.ceil(2 * reach))[:, None]
    ends = np.clip([(sources - centers + side * narrow / 2) / wide for side in (-1, 1)], -1, 1)
    below, above = ends - ends * np.abs(ends) / 2
    weights = above - below
    is_used = weights.any(axis=1)
    return sources[is_used], weights[is_used] / weights.sum(axis=0)


def _filtered(image: Floats32, sources: NDArray[np.int64], weights: Floats, axis: int) -> Floats32:
    # A row's weights are spread over its bands beforehand, since NumPy is slow to broadcast along three values.
    factors = weights[..., None, None] if axis == 0 else weights[..., None].repeat(3, axis=2)
    total = np.zeros((), np.float32)
    for source, factor in zip(sources, factors.astype(np.float32), strict=True):
        term = image.take(source, axis=axis)
        term *= factor
        term += total
        total = term
    return total
