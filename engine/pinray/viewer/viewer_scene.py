"""The scene that a window shows, with its animations and their playback."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Self

from pinray.errors import InputError
from pinray.formats.meshes import Sources
from pinray.scene import Scene
from pinray.scene.model import Clip
from pinray.viewer.camera_set import CameraSet

ApplyLighting = Callable[[Scene], Scene]
"""A function that gives a scene the lights and the background that the user asked for."""

_STEP_SECONDS = 1 / 25


@dataclass(frozen=True)
class ViewerAnimation:
    """One animation of the open files. Its keyframes are read only when it is first played."""

    sources: Sources
    apply_lighting: ApplyLighting

    @property
    def name(self) -> str:
        return self.sources.animation_name

    @cached_property
    def clip(self) -> Clip:
        return self.sources.clip

    def scene_at(self, time: float) -> Scene:
        return self.apply_lighting(self.sources.at(time))


@dataclass(frozen=True)
class ViewerScene:
    """A scene with its name, its animations and its own cameras.

    `scene` is shown first. Visiting a view that is named in `own_scenes` swaps in that view's scene, which is how a BOP
    scene's objects take their poses.
    """

    scene: Scene
    name: str = ""
    own_scenes: Mapping[str, Callable[[], Scene]] = field(default_factory=dict)
    animations: Sequence[ViewerAnimation] = ()
    chosen: int | None = None  # This is an index into `animations`.
    paused_at: float | None = None  # The chosen animation starts playing unless this time is given.
    cameras: CameraSet | None = None  # These came with the scene's files. The window starts at none of them.

    @classmethod
    def of(
        cls, sources: Sources, name: str, time: float | None = None, apply_lighting: ApplyLighting = lambda scene: scene
    ) -> Self:
        posed = sources.each_animation()
        chosen = posed.index(sources) if sources in posed else None
        return cls(
            apply_lighting(sources.at(time or 0.0)),
            name,
            {},
            [ViewerAnimation(each, apply_lighting) for each in posed],
            chosen,
            time,
        )


def name_of(paths: Sequence[Path]) -> str:
    """Name the files for the title bar. A numbered folder, such as COLMAP's sparse/0, is named with its parent."""
    if not paths:
        return ""
    first = paths[0].absolute()
    name = f"{first.parent.name}/{first.name}" if first.name.isdecimal() else first.name
    return name if len(paths) == 1 else f"{name} and {len(paths) - 1:,} more"


class AnimationPlayer:
    """The current animation and its time. Playback loops. With no animation chosen, the scene is in its rest pose."""

    def __init__(self, viewer_scene: ViewerScene) -> None:
        self._animations, self._index = viewer_scene.animations, viewer_scene.chosen
        self.is_playing = viewer_scene.chosen is not None and viewer_scene.paused_at is None
        self.time = self._chosen().clip.start if self.is_playing else viewer_scene.paused_at or 0.0

    @property
    def status_text(self) -> str:
        if self._index is None:
            return "G to animate" if self._animations else ""
        return f"{self._chosen().name!r} at {self.time:.2f} s"

    @property
    def scene(self) -> Scene:
        return self._chosen().scene_at(self.time)

    def toggle(self) -> None:
        self._chosen()
        self.is_playing = not self.is_playing

    def play_next(self) -> None:
        if self._index is not None:
            self._index = (self._index + 1) % len(self._animations)
        self.time, self.is_playing = self._chosen().clip.start, True

    def step(self, steps: int) -> None:
        clip = self._chosen().clip
        self.time, self.is_playing = min(max(self.time + steps * _STEP_SECONDS, clip.start), clip.end), False

    def advance(self, seconds: float) -> None:
        clip = self._chosen().clip
        length = clip.end - clip.start
        self.time = clip.start + ((self.time + seconds - clip.start) % length if length else 0)
        self.is_playing = length > 0

    def _chosen(self) -> ViewerAnimation:
        """Return the current animation, choosing the first if there is none yet."""
        if not self._animations:
            raise InputError("there is no animation: open a glTF file that has one")
        if self._index is None:
            self._index, self.time = 0, self._animations[0].clip.start
        return self._animations[self._index]
