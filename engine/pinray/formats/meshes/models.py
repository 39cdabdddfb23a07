"""A file that has been read once, and gives its scene in any pose."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

from pinray.scene import Scene


@dataclass(frozen=True)
class Clip:
    """The times of an animation's first key and of its last, in seconds."""

    start: float
    end: float


@dataclass(frozen=True)
class Joint:
    """A joint that can be set. `unit` is "rad" or "m"."""

    unit: str
    limits: tuple[float, float] | None


class Model(ABC):
    @abstractmethod
    def scene(self, animation: int | None, time: float, joints: Mapping[str, float]) -> Scene:
        """Pose the model. `animation` is an index into `animation_names`. Joints that the model lacks are ignored."""

    @property
    def animation_names(self) -> list[str]:
        return []

    def clip(self, index: int) -> Clip:
        raise IndexError(index)

    def fingerprint(self) -> str:
        """Return a digest of everything that the model's animations are made from."""
        return ""

    @property
    def joints(self) -> Mapping[str, Joint]:
        return {}


class StaticModel(Model):
    def __init__(self, scene: Scene) -> None:
        self._scene = scene

    def scene(self, animation: int | None, time: float, joints: Mapping[str, float]) -> Scene:
        return self._scene
