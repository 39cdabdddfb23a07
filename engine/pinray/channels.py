"""The table of channels, and the arrays of a rendered view."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pinray.errors import InputError
from pinray.scene.color import over_black
from pinray.scene.scene import Scene, primitive_ids

if TYPE_CHECKING:
    from pinray.camera import Camera


@dataclass(frozen=True)
class Channel:
    """A channel's array: its type, the shape of one sample, and its value where nothing is hit."""

    dtype: type[np.generic]
    shape: tuple[int, ...] = ()
    missed: float = 0


CHANNELS = {
    "color": Channel(np.uint8, (4,)),
    "depth": Channel(np.float32),
    "distance": Channel(np.float32),
    "triangle_id": Channel(np.int32, missed=-1),
    "point_id": Channel(np.int32, missed=-1),
    "instance_id": Channel(np.int32, missed=-1),
    "object_id": Channel(np.int32, missed=-1),
    "barycentric": Channel(np.float32, (3,)),
    "normal": Channel(np.float32, (3,)),
    "shading_normal": Channel(np.float32, (3,)),
    "camera_normal": Channel(np.float32, (3,)),
    "position": Channel(np.float64, (3,), missed=np.nan),
    "texcoord": Channel(np.float32, (2,)),
    "wireframe": Channel(np.float32),
    "mask": Channel(np.bool_),
    "radiance": Channel(np.float32, (3,)),
    "raw": Channel(np.uint16),
    "superpixels": Channel(np.bool_),
}
DEFAULT_CHANNELS = ("color", "depth", "triangle_id")
ID_CHANNELS = ("triangle_id", "point_id", "instance_id", "object_id")
LIGHT_CHANNELS = frozenset(["color", "radiance", "raw", "superpixels"])  # The others show only geometry.


def channels_for(scene: Scene, asked: str | Iterable[str]) -> str | Iterable[str]:
    """Return the channels that were asked for, adding `point_id` to the default ones if the scene has a cloud."""
    return (*asked, "point_id") if asked is DEFAULT_CHANNELS and "point_id" in primitive_ids(scene) else asked


class MissingChannelError(InputError, AttributeError, KeyError):
    """A channel was read that was not asked for."""

    __str__ = BaseException.__str__  # KeyError would put the message in quotes.


class ChannelArrays:
    """Rendered arrays, as attributes or by name. Those of a batch have one more, leading axis."""

    color: NDArray[np.uint8]
    depth: NDArray[np.float32]
    distance: NDArray[np.float32]
    triangle_id: NDArray[np.int32]
    point_id: NDArray[np.int32]
    instance_id: NDArray[np.int32]
    object_id: NDArray[np.int32]
    barycentric: NDArray[np.float32]
    normal: NDArray[np.float32]
    shading_normal: NDArray[np.float32]
    camera_normal: NDArray[np.float32]
    position: NDArray[np.float64]
    texcoord: NDArray[np.float32]
    wireframe: NDArray[np.float32]
    mask: NDArray[np.bool_]
    radiance: NDArray[np.float32]
    raw: NDArray[np.uint16]
    superpixels: NDArray[np.bool_]

    def __init__(self, arrays: Mapping[str, NDArray[Any]], mask: NDArray[np.bool_]) -> None:
        self.channels = tuple(arrays)
        self.mask = mask
        self.__dict__.update(arrays)

    @cached_property
    def rgb(self) -> NDArray[np.uint8]:
        """The `color` channel with no alpha, uint8 (..., 3): over the scene's background, or else over black."""
        return over_black(self._array("color"))

    def __contains__(self, channel: object) -> bool:
        return isinstance(channel, str) and ("color" if channel == "rgb" else channel) in (*self.channels, "mask")

    @property
    def _names(self) -> dict[str, None]:
        return dict.fromkeys((*self.channels, "mask"))

    def _not_by_position(self) -> MissingChannelError:
        example = f"frame.{self.channels[0]}"
        return MissingChannelError(
            f"a frame cannot be unpacked or indexed: read a channel by its name, as in {example}"
        )

    def _array(self, channel: str) -> NDArray[Any]:
        if not isinstance(channel, str):
            raise self._not_by_position()
        if channel == "rgb":
            return self.rgb
        if channel not in self:
            raise MissingChannelError(
                f"this frame has no {channel!r}, only {', '.join(self.channels)}: ask for it with channels=(...)"
            )
        array: NDArray[Any] = self.__dict__[channel]
        return array

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            return (
                self._array(name) if name in CHANNELS and "channels" in self.__dict__ else self.__getattribute__(name)
            )


class Channels(ChannelArrays):
    """The part of a `Frame` that the writers of files read: its camera and its arrays."""

    def __init__(self, camera: "Camera", arrays: Mapping[str, NDArray[Any]], mask: NDArray[np.bool_]) -> None:
        super().__init__(arrays, mask)
        self.camera = camera

    def __getitem__(self, channel: str) -> NDArray[Any]:
        return self._array(channel)
