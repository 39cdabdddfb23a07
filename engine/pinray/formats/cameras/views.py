"""What a camera reader yields: as much of each view as its file gives, and diagnostics for the user."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from pathlib import Path

from pinray.camera import Camera
from pinray.camera.checks import Size
from pinray.camera.optics import Motion
from pinray.camera.pose import Pose


@dataclass(frozen=True)
class Calibration:
    """A lens that `build(*parameters, size)` makes. It is hashable, so that views which share one build it once."""

    build: Callable[..., Camera]
    parameters: tuple[Hashable, ...]
    size: Size | None = None
    # A field of view is valid at any image size, while a focal length in pixels is valid at only one.
    fits_any_size: bool = False
    # A principal point that is counted from the image's middle cannot reveal that a size is wrong.
    is_centred: bool = False


@dataclass(frozen=True)
class ViewRecord:
    name: str
    place: str
    lens: Camera | Calibration | None = None
    # Without a pose, the camera stays where `lens` has it.
    pose: Pose | None = None
    # This is the file that gives the name, if it is not the one that was opened.
    named_in: Path | None = None
    # The pose is that of a body or IMU, which carries the camera.
    is_body: bool = False
    # The pose says where the camera sits on a body or IMU.
    is_mount: bool = False
    # The camera travels and turns so while its rows are read out, from the top. The pose is the middle row's.
    rolling: Motion | None = None


@dataclass(frozen=True)
class SkippedView:
    """A view that cannot be placed. The reason follows "which", as in "lost tracking"."""

    name: str
    reason: str


@dataclass(frozen=True)
class UnreadKey:
    """A key that was not understood, and that could have changed the lens or the pose."""

    key: str
    is_lens: bool


@dataclass(frozen=True)
class Unused:
    """A key, line or file that was passed over and does not bear on these cameras. Only `pinray info` names it."""

    name: str


@dataclass(frozen=True)
class Note:
    """A choice made for this file, which `pinray info` shows."""

    text: str
    # Such a note is dropped if the user gives `world=`.
    is_about_world: bool = False


@dataclass(frozen=True)
class WarningNote(Note):
    """A choice that may be wrong, which is also raised as a warning."""


Diagnostic = SkippedView | UnreadKey | Unused | Note
ReaderItem = ViewRecord | Diagnostic
