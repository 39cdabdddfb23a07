"""What a window is given to show."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Self

from pinray.formats.meshes import Sources
from pinray.formats.meshes.models import Clip
from pinray.scene import Scene

Dress = Callable[[Scene], Scene]
"""Gives a scene the light and the background that were asked for."""


@dataclass(frozen=True)
class Animation:
    name: str
    clip: Clip
    scene_at: Callable[[float], Scene]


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
        def moment(posed: Sources, time: float) -> Scene:
            return dress(posed.at(time))

        posed = sources.each_animation()
        animations = [Animation(each.animation_name, each.clip, partial(moment, each)) for each in posed]
        chosen = posed.index(sources) if sources in posed else None
        return cls(moment(sources, time or 0.0), name, {}, animations, chosen, time)


def name_of(paths: Sequence[Path]) -> str:
    """A COLMAP model or a BOP scene is known only by its folders, such as sparse/0."""
    if not paths:
        return ""
    first = paths[0].absolute()
    name = f"{first.parent.name}/{first.name}" if first.name.isdecimal() else first.name
    return name if len(paths) == 1 else f"{name} and {len(paths) - 1:,} more"
