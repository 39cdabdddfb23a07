"""An environment's image. There is one object for each content, so that nothing is decoded or filtered twice."""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.arguments import Floats32, as_array, check_shape, read_only
from pinray.errors import InputError, warn
from pinray.limits import MAX_PANORAMA_PIXELS, check_limit
from pinray.scene.color import checked_colors, linear_rgba
from pinray.scene.texture import rgba_pixels

_BRIGHTEST = 1e30  # Sums of such pixels still fit in a float32.
_RECENT_BYTES = 2**27  # This much of the latest panoramas is kept, even once the program has let go of them.

_lock = threading.Lock()
_alive: WeakValueDictionary[str, "Panorama"] = WeakValueDictionary()
_recent: OrderedDict[str, "Panorama"] = OrderedDict()


class Panorama:
    """Equirectangular `radiance`, read-only float32 (H, W, 3), and the `digest` of what that was made from."""

    def __init__(self, digest: str, radiance: Floats32) -> None:
        self.digest, self.radiance = digest, read_only(radiance)

    @staticmethod
    def known_by(digest: str, radiance: Floats32 | Callable[[], Floats32]) -> "Panorama":
        """The panorama with this digest. A function for its radiance is called only if there is none yet."""
        panorama = _alive.get(digest) or Panorama(digest, radiance() if callable(radiance) else radiance)
        with _lock:
            panorama = _recent[digest] = _alive.setdefault(digest, panorama)
            _recent.move_to_end(digest)
            while len(_recent) > 1 and sum(each.radiance.nbytes for each in _recent.values()) > _RECENT_BYTES:
                _recent.popitem(last=False)
        return panorama

    @staticmethod
    def of_array(name: str, value: ArrayLike) -> "Panorama":
        with _lock:
            same = next((each for each in _alive.values() if each.radiance is value), None)
        if same:
            return same
        is_picture = getattr(value, "mode", "F") != "F"  # A Pillow image's array may hold palette indices or CMYK.
        pixels = rgba_pixels(name, value) if is_picture else as_array(name, value)
        check_layout(name, pixels)
        digest = hashlib.sha256(f"{pixels.dtype}{pixels.shape}".encode())
        digest.update(np.ascontiguousarray(pixels).data)
        return Panorama.known_by(digest.hexdigest(), lambda: radiance_of(name, pixels))

    def __reduce__(self) -> tuple[Any, ...]:
        return Panorama.known_by, (self.digest, self.radiance)


def check_layout(name: str, pixels: NDArray[Any]) -> None:
    check_shape(name, pixels, (None, None), (None, None, 1), (None, None, 3), (None, None, 4))
    check_size(pixels.shape[1], pixels.shape[0])
    if pixels.size == 0:
        raise InputError(f"{name} must not be empty, but has shape {pixels.shape}")


def check_size(width: int, height: int) -> None:
    check_limit("panorama pixels", width * height, MAX_PANORAMA_PIXELS)


def radiance_of(name: str, pixels: NDArray[Any]) -> Floats32:
    """Check the values of an image that has passed `check_layout`, and return a copy as linear RGB."""
    pixels = np.atleast_3d(pixels)
    if pixels.shape[2] == 4 and pixels[..., 3].min() < (1 if pixels.dtype.kind == "f" else 255):
        warn(f"{name} is partly transparent: its alpha is left out, and its colours give light as they stand")
    pixels = np.broadcast_to(pixels[..., :3], (*pixels.shape[:2], 3))
    if pixels.dtype.kind != "f":
        return np.ascontiguousarray(linear_rgba(checked_colors(name, pixels, (None, None)))[..., :3])
    # NaN fails both comparisons.
    if not (float(pixels.min()) >= 0 and float(pixels.max()) <= _BRIGHTEST):
        is_sound = (pixels >= 0) & (pixels <= np.float64(_BRIGHTEST))
        row, column, band = np.unravel_index(np.argmin(is_sound), pixels.shape)
        raise InputError(
            f"{name} must hold finite radiance from 0 to {_BRIGHTEST:g}, "
            f"but the pixel in row {row}, column {column} is {pixels[row, column, band]:g}"
        )
    return pixels.astype(np.float32, order="C")
