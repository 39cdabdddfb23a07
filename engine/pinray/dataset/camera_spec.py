"""Where a run's cameras come from, and how views are chosen among them."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import Self

from pinray.analysis.framing import default_view
from pinray.analysis.orthophoto import orthophoto_camera
from pinray.arguments import listed, positive
from pinray.camera import Camera, CameraPath
from pinray.dataset.messages import OptionError, option
from pinray.formats.cameras import detect_format, load_cameras, load_path
from pinray.formats.names import file_stems, numbered
from pinray.scene import Scene

Views = dict[str, Camera]

VIEWS_OPTION = "views= / --view"
SMALLER_PIXELS = f"Give {option('orthophoto')} a smaller pixel size"


@dataclass(frozen=True)
class CameraSpec:
    """Cameras that are known beforehand, a function that places them once the scene is loaded, or both.

    Args:
        known: The views that exist apart from the scene, such as those of a camera file.
        place: Takes the scene, the chosen ones of `known`, and the name for a view that has none. It returns the
            views to render. Without it, the chosen views are rendered as they are.
        file: The camera file or folder, beside which photographs are looked for.
        world: The change of axes with which that file was read.
        is_path: `known` are the steps of a path, so each goes with one moment of an animation.
        orbits: `place` makes new views around the scene's up, out of the one that was chosen.
        is_bundled: `known` are the bundled scene's views, of which only the first is rendered unless some are chosen.
        is_users: `place` is the user's own function, so it is never given a stand-in for a normalized scene.
        remedy: What to advise if views that `place` aimed hit nothing.
    """

    known: Views = field(default_factory=dict)
    place: Callable[[Scene, Views, str], Views] | None = None
    file: Path | None = None
    world: str | None = None
    is_path: bool = False
    orbits: bool = False
    is_bundled: bool = False
    is_users: bool = False
    remedy: str = "Check where the cameras stand and what they look at"

    @classmethod
    def of(cls, cameras: object, frames: int | None, has_bundled_scene: bool) -> Self:
        """Make the spec from the `cameras` and `frames` of `render_dataset`."""
        if isinstance(cameras, cls):
            return cameras
        if cameras is None and has_bundled_scene:
            return cls(load_cameras(), is_bundled=True)
        if cameras is None:
            return cls(place=partial(_placed_by, default_view))
        if isinstance(cameras, str | os.PathLike):
            file = Path(os.fsdecode(cameras))
            if frames is not None and is_path_file(file):
                return cls(_named(load_path(file).cameras(frames)), file=file, is_path=True)
            return cls(load_cameras(file), file=file)
        if isinstance(cameras, CameraPath):
            return cls(_named(cameras.cameras(frames)), is_path=True)
        if isinstance(cameras, Camera) or callable(cameras):
            return cls(place=partial(_placed_by, cameras), is_users=True)
        return cls(_named(cameras))

    @classmethod
    def from_above(cls, cameras: object, pixel_size: float) -> Self:
        """Make the spec from the `cameras` and `orthophoto` of `render_dataset`."""
        if isinstance(cameras, cls):
            return cameras
        if cameras is not None:
            raise OptionError("orthophoto makes its own view, so cameras must be None")
        camera_for = partial(orthophoto_camera, pixel_size=positive("orthophoto", pixel_size))
        return cls(place=partial(_placed_by, camera_for), remedy=SMALLER_PIXELS)

    @property
    def are_given(self) -> bool:
        """Whether the user's cameras came with their poses, as a calibration's do."""
        return bool(self.known) and not self.is_bundled

    def available(self, patterns: Sequence[str]) -> Views:
        """The views that the patterns choose among."""
        return dict(list(self.known.items())[:1]) if self.is_bundled and not patterns else self.known

    def chosen(self, patterns: Sequence[str]) -> Views:
        """The views that the patterns name, with or without an image's suffix or a number's leading zeros."""
        views = self.available(patterns)
        if not patterns:
            return views
        if not views:
            raise OptionError(f"{VIEWS_OPTION} needs cameras that have names: a dict, a list, a path or a camera file")
        stems = dict(zip(views, file_stems(views), strict=True))
        kept: set[str] = set()
        for pattern in patterns:
            exact = [name for name, stem in stems.items() if pattern in (name, stem)]
            padded = [name for name, stem in stems.items() if _is_same_number(stem, pattern)]
            found = exact or padded or [name for name in views if fnmatchcase(name, pattern)]
            if not found:
                raise OptionError(f"{VIEWS_OPTION} {pattern} matches none of the views: {listed(list(views))}")
            kept.update(found)
        return {name: camera for name, camera in views.items() if name in kept}

    def views(self, scene: Scene, patterns: Sequence[str], name: str) -> Views:
        """The views to render. `name` is for a view that has none of its own."""
        chosen = self.chosen(patterns)
        return self.place(scene, chosen, name) if self.place else chosen

    def through_time(self, views: Views, times: list[float]) -> tuple[Views, dict[str, float]]:
        """An animation's views and their times. A path moves on with it, and any other camera sees all of it."""
        if self.is_path:
            return views, dict(zip(self.known, times, strict=True))
        folders = [f"{stem}/" for stem in file_stems(views)] if max(len(views), len(self.known)) > 1 else [""]
        timed = [
            (folder + name, camera, time)
            for folder, camera in zip(folders, views.values(), strict=True)
            for name, time in numbered(times)
        ]
        return {name: camera for name, camera, _ in timed}, {name: time for name, _, time in timed}


def is_path_file(file: Path) -> bool:
    return detect_format(file) == "pinray-path"


def _placed_by(cameras: Camera | Callable[[Scene], object], scene: Scene, chosen: Views, name: str) -> Views:
    found = cameras if isinstance(cameras, Camera) else cameras(scene.copy())
    if isinstance(found, Camera):
        return {name: found}
    return _named(found.cameras() if isinstance(found, CameraPath) else found)


def _named(cameras: object) -> Views:
    if isinstance(cameras, str | bytes) or not isinstance(cameras, Iterable):
        kinds = "a camera, a dict or list of them, a CameraPath, a camera file, or a function that gives cameras"
        raise OptionError(f"cameras must be {kinds}, not {type(cameras).__name__}")
    views = dict(cameras.items() if isinstance(cameras, Mapping) else numbered(cameras))
    if not views:
        raise OptionError(f"{option('cameras')} holds no views")
    for name, camera in views.items():
        if not isinstance(name, str):
            raise OptionError(f"the names of cameras must be strings, not {name!r}")
        if not isinstance(camera, Camera):
            raise OptionError(f"view {name} must be a pinray.Camera, not {type(camera).__name__}")
    return views


def _is_same_number(first: str, second: str) -> bool:
    return first.isdecimal() and second.isdecimal() and first.lstrip("0") == second.lstrip("0")
