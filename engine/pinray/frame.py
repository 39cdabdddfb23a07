"""One rendered view: its channels as arrays."""

import importlib
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pinray.errors import InputError

if TYPE_CHECKING:
    from pinray.camera import Camera


@dataclass(frozen=True)
class Channel:
    """The array that a channel is: its type, the shape of one sample, and its value where nothing is hit."""

    dtype: type[np.generic]
    shape: tuple[int, ...] = ()
    missed: float = 0


CHANNELS = {
    "color": Channel(np.uint8, (4,)),
    "depth": Channel(np.float32),
    "distance": Channel(np.float32),
    "triangle_id": Channel(np.int32, missed=-1),
    "instance_id": Channel(np.int32, missed=-1),
    "barycentric": Channel(np.float32, (3,)),
    "normal": Channel(np.float32, (3,)),
    "shading_normal": Channel(np.float32, (3,)),
    "position": Channel(np.float64, (3,), missed=np.nan),
    "texcoord": Channel(np.float32, (2,)),
    "mask": Channel(np.bool_),
    "radiance": Channel(np.float32, (3,)),
    "raw": Channel(np.uint16),
    "superpixels": Channel(np.bool_),
}
DEFAULT_CHANNELS = ("color", "depth", "triangle_id")


class MissingChannelError(InputError, AttributeError):
    """A channel was read that was not asked for."""


class Frame:
    """The channels of one view, as attributes (`frame.depth`) or by name (`frame["depth"]`).

    The arrays are the caller's own. `mask` is always there.
    """

    color: NDArray[np.uint8]
    depth: NDArray[np.float32]
    distance: NDArray[np.float32]
    triangle_id: NDArray[np.int32]
    instance_id: NDArray[np.int32]
    barycentric: NDArray[np.float32]
    normal: NDArray[np.float32]
    shading_normal: NDArray[np.float32]
    position: NDArray[np.float64]
    texcoord: NDArray[np.float32]
    mask: NDArray[np.bool_]
    radiance: NDArray[np.float32]
    raw: NDArray[np.uint16]
    superpixels: NDArray[np.bool_]

    def __init__(self, camera: "Camera", arrays: Mapping[str, NDArray[Any]], mask: NDArray[np.bool_]) -> None:
        self.camera = camera
        self.channels = tuple(arrays)
        self.mask = mask
        self.__dict__.update(arrays)

    def __getitem__(self, channel: str) -> NDArray[Any]:
        if channel not in (*self.channels, "mask"):
            raise MissingChannelError(
                f"this frame has no {channel!r}, only {', '.join(self.channels)}: ask for it with channels=(...)"
            )
        array: NDArray[Any] = self.__dict__[channel]
        return array

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            return self[name] if name in CHANNELS and "channels" in self.__dict__ else self.__getattribute__(name)

    def save(self, path: str | os.PathLike[str], **options: Any) -> list[Path]:
        """Write one picture, if `path` ends in .png or .jpg, or else a folder of every channel. Returns the files."""
        # Looked up by name: files are a layer above frames.
        written: list[Path] = importlib.import_module("pinray.formats.frames").save_frame(self, Path(path), **options)
        return written

    def _repr_png_(self) -> bytes | None:
        picture: bytes | None = importlib.import_module("pinray.formats.frames").notebook_png(self)
        return picture

    def __repr__(self) -> str:
        return f"<Frame {self.mask.shape}: {', '.join(self.channels)}>"
