"""A texture's image that is decoded only when something needs its pixels."""

from abc import ABC, abstractmethod
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import read_only

Pixels = NDArray[np.uint8]

WHITE_PIXEL = read_only(np.full((1, 1, 4), 255, np.uint8))

_by_kept_pixels: WeakValueDictionary[int, "LazyImage"] = WeakValueDictionary()


class LazyImage(ABC):
    """An image that is decoded on demand. `size` is (width, height). Without `has_alpha`, every pixel is opaque."""

    greatest_alpha: float | None = None  # This is noted when the image is first decoded, to spare decoding it again.

    def __init__(self, size: tuple[int, int], has_alpha: bool) -> None:
        self.size = size
        self.has_alpha = has_alpha
        self.is_damaged = False  # Damage is discovered only when the image is decoded.
        self._kept: Pixels | None = None

    @abstractmethod
    def fingerprint(self) -> bytes:
        """Return a digest of what the pixels are made from."""

    @abstractmethod
    def _decode(self) -> Pixels | None:
        """Return read-only RGBA, or warn and return None if the image is damaged."""

    def decoded(self) -> Pixels:
        """Decode the pixels for one use, without keeping them. A damaged image gives one white pixel."""
        if self._kept is not None:
            return self._kept
        pixels = None if self.is_damaged else self._decode()
        self.is_damaged = pixels is None
        if self.greatest_alpha is None:
            self.greatest_alpha = 1.0 if pixels is None else greatest_alpha_of(pixels)
        return WHITE_PIXEL if pixels is None else pixels

    def kept(self) -> Pixels:
        """Decode the pixels and keep them, so that every call returns the same array."""
        if self._kept is None:
            self._kept = self.decoded()
            if not self.is_damaged:
                _by_kept_pixels[id(self._kept)] = self
        return self._kept

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_kept": None}


Image = Pixels | LazyImage


def source_of(pixels: Pixels) -> Image:
    """Return the lazy image that keeps this array, or else the array. Textures with one source share one upload."""
    return _by_kept_pixels.get(id(pixels), pixels)


def pixels_of(image: Image) -> Pixels:
    return image.decoded() if isinstance(image, LazyImage) else image


def is_damaged(image: Image) -> bool:
    """Whether decoding the image has failed. Damage is not known before that has been tried."""
    return isinstance(image, LazyImage) and image.is_damaged


def greatest_alpha_of(image: Image) -> float:
    """Return the alpha of the most opaque pixel, from 0 to 1."""
    if isinstance(image, LazyImage):
        return greatest_alpha_of(image.decoded()) if image.greatest_alpha is None else image.greatest_alpha
    # Most images have an opaque pixel among a few rows, so the others need not be read.
    return 1.0 if image[::64, :, 3].max() == 255 else int(image[..., 3].max()) / 255


def size_of(image: Image) -> tuple[int, int]:
    return image.size if isinstance(image, LazyImage) else (image.shape[1], image.shape[0])
