"""Colour maps for every channel, with their legends."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pinray.channels import ID_CHANNELS
from pinray.scene.color import srgb_from_linear

Bytes = NDArray[np.uint8]
Mask = NDArray[np.bool_]

LABELS = "labels"  # This takes the place of a channel's name for an image of labels.
SCALED = ("depth", "distance", "position", "raw")  # Their colours depend on their lowest and highest values.

# The ramp runs from light to dark, so that its order survives in grey.
STOPS = np.array([(252, 232, 96), (120, 204, 92), (36, 152, 140), (52, 88, 144), (60, 16, 88)])
RAMP = np.column_stack([np.interp(np.linspace(0, 4, 256), range(5), band) for band in STOPS.T]).astype(np.uint8)
_GREYS = np.repeat(np.arange(256, dtype=np.uint8)[:, None], 3, axis=1)
_WHOLE_IMAGES = ("radiance", "raw", "mask", "superpixels", "wireframe")  # These have a value where nothing is hit.
_WIDEST_LINEAR_RATIO = 10
_LEAST_SPAN = 0.002  # Without a least span, the rounding of a flat wall's depth would fill the ramp.


@dataclass(frozen=True)
class Legend:
    """A sentence, or a ramp of colours with the values at its start, middle and end."""

    text: str = ""
    ramp: Bytes | None = None
    ticks: tuple[float, ...] = ()


@dataclass(frozen=True)
class Scale:
    """The lengths at the two ends of the ramp. The scale is logarithmic if they are far apart."""

    low: float
    high: float

    @classmethod
    def over(cls, lengths: NDArray[Any]) -> Self:
        low = float(lengths.min())
        return cls(low, max(float(lengths.max()), low + (_LEAST_SPAN * abs(low) or _LEAST_SPAN)))

    @property
    def is_logarithmic(self) -> bool:
        return self.high > _WIDEST_LINEAR_RATIO * self.low > 0

    @property
    def ticks(self) -> tuple[float, float, float]:
        middle = (self.low * self.high) ** 0.5 if self.is_logarithmic else (self.low + self.high) / 2
        return self.low, middle, self.high

    def share(self, lengths: NDArray[Any]) -> NDArray[Any]:
        if self.is_logarithmic:
            return np.asarray(np.log(np.maximum(lengths, self.low) / self.low) / np.log(self.high / self.low))
        return np.asarray((lengths - self.low) / (self.high - self.low))


def hits_in(channel: str, array: NDArray[Any]) -> Mask | None:
    """Return the mask of hits, or None if the channel alone cannot tell, as a `texcoord` of zero cannot."""
    if channel in ID_CHANNELS:
        return array >= 0
    if channel == LABELS:
        return np.asarray(~np.isnan(array) if array.dtype.kind == "f" else array != -1)
    if channel in ("depth", "distance", "mask"):
        return array.astype(bool)
    if channel == "position":
        return np.asarray(~np.isnan(array[..., 0]))
    if channel in ("barycentric", "normal", "shading_normal", "camera_normal"):
        return np.asarray(array.any(axis=-1))
    return None


def extremes(channel: str, array: NDArray[Any]) -> NDArray[Any]:
    """Return the lowest and the highest value of a scaled channel, or an empty array if nothing is hit."""
    hit = hits_in(channel, array)
    values = array.ravel() if hit is None else array[hit]
    return np.array([values.min(axis=0), values.max(axis=0)]) if len(values) else values


def colored(
    channel: str, array: NDArray[Any], mask: Mask | None = None, step: int = 1, span: NDArray[Any] | None = None
) -> tuple[Bytes, Legend]:
    """Colour-map every `step`-th pixel to RGBA, with a legend that covers all of `array`, or else `span`.

    A geometry channel is transparent where nothing is hit. The frame's `mask` is used if the channel cannot tell.
    """
    shown = array[::step, ::step]
    if channel == "color":
        return shown, Legend()
    if channel in _WHOLE_IMAGES:
        rgb, legend = _whole_image(channel, shown, array if span is None else span)
        return np.dstack([rgb, np.full(shown.shape[:2], 255, np.uint8)]), legend
    hit = hits_in(channel, array)
    if hit is None:
        hit = np.ones(array.shape[:2], bool) if mask is None else mask
    rgb, legend = _geometry(channel, shown, array[hit] if span is None else span)
    return np.dstack([rgb, _bytes(hit[::step, ::step])]), legend


def _whole_image(channel: str, shown: NDArray[Any], array: NDArray[Any]) -> tuple[Bytes, Legend]:
    if channel == "raw":
        peak = max(int(array.max()), 1)
        return _GREYS[_bytes(shown / peak)], Legend(ramp=_GREYS, ticks=(0, peak / 2, peak))
    if channel == "radiance":
        return _bytes(srgb_from_linear(shown)), Legend(f"clipped at 1; the peak is {array.max():.3g}")
    if channel == "wireframe":
        return _GREYS[_bytes(shown)], Legend(ramp=_GREYS, ticks=(0, 0.5, 1))
    return _GREYS[_bytes(shown)], Legend(f"white where true: {array.mean():.1%}")


def _geometry(channel: str, shown: NDArray[Any], hits: NDArray[Any]) -> tuple[Bytes, Legend]:
    if not hits.size:
        return np.zeros((*shown.shape[:2], 3), np.uint8), Legend("nothing hit")
    if channel in ("depth", "distance") or (channel == LABELS and hits.dtype.kind == "f"):
        return _lengths(shown, hits)
    if channel == LABELS:
        return label_colors(shown), Legend(f"one colour for each label, from {hits.min():,} to {hits.max():,}")
    if channel in ID_CHANNELS:
        return label_colors(shown), Legend(f"one colour for each ID, up to {hits.max():,}")
    return _positions(shown, hits) if channel == "position" else _vectors(channel, shown)


def _lengths(shown: NDArray[Any], hits: NDArray[Any]) -> tuple[Bytes, Legend]:
    scale = Scale.over(hits)
    return RAMP[_bytes(scale.share(shown))], Legend(ramp=RAMP, ticks=scale.ticks)


def _positions(shown: NDArray[Any], hits: NDArray[Any]) -> tuple[Bytes, Legend]:
    low, high = hits.min(0), hits.max(0)
    places = 2 - int(np.log10(np.max(high - low) or 1))
    spans = ", ".join(f"{a:.9g} to {b:.9g}" for a, b in np.round([low, high], places).T + 0.0)
    return _bytes((shown - low) / np.where(high > low, high - low, 1)), Legend(f"RGB: x, y, z in {spans}")


def _vectors(channel: str, shown: NDArray[Any]) -> tuple[Bytes, Legend]:
    if channel == "texcoord":
        return _bytes(np.pad(shown % 1, ((0, 0), (0, 0), (0, 1)))), Legend("RG: u, v from 0 to 1, repeating")
    if channel == "barycentric":
        return _bytes(shown), Legend("RGB: the weights of corners 0, 1, 2")
    return _bytes(shown / 2 + 0.5), Legend("RGB: x, y, z from -1 to 1")


def label_colors(ids: NDArray[np.integer[Any]]) -> Bytes:
    """Hash IDs to colours, so that neighbouring IDs get unrelated colours and none is dark."""
    mixed = (ids.astype(np.uint32) + 1) * np.uint32(0x9E3779B1)
    mixed = (mixed ^ mixed >> 15) * np.uint32(0x85EBCA6B)
    return np.asarray(85 + (mixed[..., None] >> np.array([8, 16, 24], np.uint32) & 255) * 2 // 3, np.uint8)


def _bytes(share: NDArray[Any]) -> Bytes:
    return np.asarray(np.rint(np.nan_to_num(share).clip(0, 1) * 255), np.uint8)
