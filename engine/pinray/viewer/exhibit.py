"""What a window is given to show."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Self

from pinray.formats.meshes import Sources
from pinray.formats.meshes.models import Clip
from pinray.scene import Scene

Dress = Callable[[Scene], Scene]
"""Gives a scene the light and the background that were asked for."""


@dataclass(frozen=True)
class Animation:
    """Its keys are read only once it is played."""

    sources: Sources
    dress: Dress

    @property
    def name(self) -> str:
        return self.sources.animation_name

    @cached_property
    def clip(self) -> Clip:
        return self.sources.clip

    def scene_at(self, time: float) -> Scene:
        return self.dress(self.sources.at(time))


@dataclass(frozen=True)
class Exhibit:
    """`scene` shows first. A view that is named in `own_scenes`, as a BOP scene's are, brings another."""

    scene: Scene
    name: str = ""
    own_scenes: Mapping[str, Callable[[], Scene]] = field(default_factory=dict)
    animations: Sequence[Animation] = ()
    chosen: int | None = None  # of the animations
    paused_at: float | None = None  # The chosen one plays unless this is given.

    @classmethod
    def of(cls, sources: Sources, name: str, time: float | None = None, dress: Dress = lambda scene: scene) -> Self:
        posed = sources.each_animation()
        chosen = posed.index(sources) if sources in posed else None
        return cls(dress(sources.at(time or 0.0)), name, {}, [Animation(each, dress) for each in posed], chosen, time)


def name_of(paths: Sequence[Path]) -> str:
    """A COLMAP model or a BOP scene is known only by its folders, such as sparse/0."""
    if not paths:
        return ""
    first = paths[0].absolute()
    name = f"{first.parent.name}/{first.name}" if first.name.isdecimal() else first.name
    return name if len(paths) == 1 else f"{name} and {len(paths) - 1:,} more"
