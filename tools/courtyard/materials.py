"""The materials, and the painting of their textures. Most colour comes from the vertices."""

from dataclasses import dataclass

import numpy as np

from courtyard.shapes import rgb
from pinray.arguments import Floats

COBALT, TURQUOISE, SAFFRON, IVORY, MORTAR = rgb(0x1D4596, 0x1F9AA0, 0xE3A52E, 0xF5F0E2, 0xB9AA94)


@dataclass(frozen=True)
class Surface:
    """`image` is linear, and one copy of it covers `span` units of texture coordinates."""

    roughness: float
    metallic: float = 0.0
    glow: float = 0.0
    image: Floats | None = None
    span: tuple[float, float] = (1.0, 1.0)
    occlusion: Floats | None = None


def materials(paving_occlusion: Floats) -> dict[str, Surface]:
    return {
        "paving": Surface(0.7, image=_paving(), span=(2.4, 2.4), occlusion=paving_occlusion),
        "stone": Surface(0.85, image=_stone(), span=(2.4, 2.4)),
        "mosaic": Surface(0.25, image=_mosaic(), span=(0.3, 0.3)),
        "majolica": Surface(0.12, image=_majolica(), span=(0.25, 1.0)),
        "wood": Surface(0.6, image=_wood(), span=(0.6, 0.6)),
        "matt": Surface(0.8),
        "glossy": Surface(0.1),
        "metal": Surface(0.28, metallic=1.0),
        "lamp": Surface(0.5, glow=40.0),
    }


def _paving(size: int = 768, tiles: int = 6) -> Floats:
    """Octagons of fired clay, with a small glazed square at each corner."""
    rng = np.random.default_rng(1)
    u, v = _coordinates(size, size) * tiles
    x, y = np.abs(u % 1 - 0.5), np.abs(v % 1 - 0.5)
    pale, warm = rgb(0xE0C49A, 0xC88F62)
    firing = rng.random((tiles, tiles))[v.astype(int), u.astype(int)] + 0.12 * _noise(rng, size, 1.4)
    image = (pale + firing[..., None] * (warm - pale)) * (1 + 0.025 * _noise(rng, size, 0.6)[..., None])
    pixel, corner = tiles / size, (1 - x - y - 0.2) / 2**0.5
    image = _paint(image, 0.5 - np.maximum(x, y) - 0.011, pixel, MORTAR * 0.7)
    image = _paint(image, corner - 0.011, pixel, MORTAR * 0.7)
    image = _paint(image, corner + 0.011, pixel, rgb(0x2B5F86))
    return _paint(image, np.abs(np.hypot(0.5 - x, 0.5 - y) - 0.05) - 0.012, pixel, IVORY)


def _stone(size: int = 256) -> Floats:
    rng = np.random.default_rng(2)
    return (0.9 + 0.035 * _noise(rng, size, 1.3) + 0.018 * _noise(rng, size, 0.3))[..., None] * np.ones(3)


def _mosaic(size: int = 256) -> Floats:
    """The star-and-cross pattern."""
    x, y = np.abs(_coordinates(size, size) - 0.5)
    star = np.minimum(np.maximum(x, y), (x + y) / 2**0.5)
    image = np.broadcast_to(TURQUOISE, (size, size, 3))
    for reach, color in [(0.38, IVORY), (0.33, COBALT), (0.19, IVORY), (0.155, SAFFRON), (0.06, COBALT)]:
        image = _paint(image, star - reach, 1 / size, color)
    return _paint(image, 1 - x - y - 0.08, 1 / size, IVORY)


def _majolica(width: int = 256, height: int = 768) -> Floats:
    """A quarter of a jar: a flower and its tendrils between patterned bands."""
    u, v = _coordinates(width, height)
    x, y, pixel = u - 0.5, (v - 0.5) * 2.6, 1.2 / width
    radius, angle = np.hypot(x, y), np.arctan2(y, x)
    curl_x, curl_y = 0.5 - np.abs(x), np.abs(y) - 0.3
    curl = np.hypot(curl_x, curl_y)
    spiral = np.abs((curl / 0.055 - np.arctan2(curl_y, curl_x) / (2 * np.pi)) % 1 - 0.5) * 0.055 - 0.009
    scallop = np.hypot(u * 6 % 1 - 0.5, (np.abs(y) - 0.6) * 4) / 6
    strokes = [
        (radius - 0.2 - 0.15 * np.abs(np.cos(4 * angle)), COBALT),
        (np.abs(radius - 0.14 - 0.13 * np.abs(np.cos(4 * angle))) - 0.012, IVORY),
        (radius - 0.1, SAFFRON),
        (np.abs(radius - 0.05) - 0.008, COBALT),
        (np.maximum(spiral, curl - 0.17), COBALT),
        (scallop - 0.075, TURQUOISE),
        (0.6 - np.abs(y), COBALT),
        (np.abs(np.abs(y) - 0.68) - 0.02, SAFFRON),
        (np.abs(np.abs(y) - 0.92) - 0.16, IVORY),
        (np.abs(u * 4 % 1 - 0.5) / 4 + np.abs(np.abs(y) - 0.92) * 0.7 - 0.09, COBALT),
    ]
    image = np.broadcast_to(IVORY, (height, width, 3))
    for distance, color in strokes:
        image = _paint(image, distance, pixel, color)
    return image


def _wood(size: int = 256) -> Floats:
    rng = np.random.default_rng(3)
    _, v = _coordinates(size, size)
    grain = np.sin(2 * np.pi * 30 * v + 4 * _noise(rng, size, 2.2, stretch=5))
    streaks = _noise(rng, size, 0.9, stretch=14)
    shade: Floats = 0.85 + 0.09 * grain + 0.1 * streaks
    return rgb(0xC49461) * shade[..., None]


def _coordinates(width: int, height: int) -> Floats:
    return np.array(np.meshgrid((np.arange(width) + 0.5) / width, (np.arange(height) + 0.5) / height))


def _paint(image: Floats, distance: Floats, pixel: float, color: Floats) -> Floats:
    """Fill where a signed distance is negative, with an edge one pixel soft."""
    return image + np.clip(0.5 - distance / pixel, 0, 1)[..., None] * (color - image)


def _noise(rng: np.random.Generator, size: int, smoothness: float, stretch: float = 1.0) -> Floats:
    """Noise of unit variance that tiles, drawn out along u by `stretch`."""
    frequency = np.hypot(np.fft.rfftfreq(size) * stretch, np.fft.fftfreq(size)[:, None]) * size
    noise = np.fft.irfft2(np.fft.rfft2(rng.random((size, size)) - 0.5) / np.maximum(frequency, 3) ** smoothness)
    return (noise - float(noise.mean())) / float(noise.std())
