"""Which way a bare pose goes, where only the name of its file or folder can say."""

import os
import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from pinray.formats.cameras.views import Note, WarningNote

_CAMERA = r"(?:cam(?:era)?\d?|c)"
_WORLD = r"(?:world|w|obj?|object|o|model|m|board|marker|tag|target|global|map|base|body|robot|imu|lidar|velo)s?"


def _names_for(target: str, source: str) -> str:
    """Spell a transform in each usual way: a2b, a_to_b, a_in_b, b_from_a, b_T_a and T_b_a."""
    return rf"{source}(?:2|_?to_?|_in_){target}|{target}(?:_?from_?|_t_){source}|t_{target}_{source}"


class Direction(NamedTuple):
    """What a name says. `is_inverse` means camera from world, and `is_certain` that no tool means otherwise by it."""

    name: str
    is_inverse: bool
    is_certain: bool

    def note(self) -> Note:
        meaning = "camera from world, or from the object" if self.is_inverse else "world from camera"
        if self.is_certain:
            return Note(f"by the name {self.name}, the poses are read as {meaning}")
        return WarningNote(
            f"the name {self.name} leaves the poses' direction in doubt, and they are read as {meaning}: "
            "put w2c in the name for camera from world, or c2w for world from camera"
        )


# Each entry has a pattern, and then `is_inverse` and `is_certain`. The first that a name holds decides.
_MEANINGS = [
    (re.compile(rf"(?<![a-z])(?:{pattern})s?(?![a-z])"), is_inverse, is_certain)
    for pattern, is_inverse, is_certain in (
        # ROS calls the camera's pose in the map "map to camera", which is the reverse of what others mean by it.
        (rf"(?:map|base|body|robot)_?to_?{_CAMERA}", False, False),
        (_names_for(_CAMERA, _WORLD) + rf"|world_2_{_CAMERA}|tcw|t_c[wo]", True, True),
        (_names_for(_WORLD, _CAMERA) + rf"|{_CAMERA}_2_world|twc|t_[wo]c", False, True),
        (r"(?:obj?|object)_?pose|inv(?:erse)?_?pose|poses?_?inv(?:erse)?|poses?_cw", True, False),
        (r"(?:model_?)?view_?mat(?:rix|rice)?|model_?view", True, False),
        # OpenCV's extrinsics are camera from world, and those of many datasets are not. The 2 may count objects.
        (rf"(?:cam(?:era)?_?)?extr(?:insic)?|{_WORLD}_2_{_CAMERA}", False, False),
    )
]
_INVERTED = re.compile(r"(?<![a-z])inv(?:erse|erted)?(?![a-z])")
# YCBInEOAT and OnePose keep an object's poses in these folders. A trajectory of such a name is an ordinary one.
_FOLDERS_OF_OBJECT_POSES = {"annotated_poses": (True, True), "poses_ba": (True, False)}


def direction_in(folder: str) -> Direction | None:
    """Find what the name of a folder of frames says of their poses."""
    meaning = _FOLDERS_OF_OBJECT_POSES.get(folder.lower())
    return Direction(folder, *meaning) if meaning else _spelled_in(folder)


def direction_of(path: Path, is_frame: bool) -> Direction | None:
    """Find what a file's name says of its poses, or else its folder's. A certain name overrules a doubtful one.

    `is_frame` says that the file holds one pose of a series.
    """
    found = filter(None, _said_of(Path(os.path.normpath(path.absolute())), is_frame))
    return max(found, key=lambda each: each.is_certain, default=None)


def _said_of(path: Path, is_frame: bool) -> Iterator[Direction | None]:
    folder, above = path.parent.name, path.parent.parent.name
    # Without its number, a frame's name gives the same note as the rest of its series.
    yield _spelled_in(re.sub(r"^\d+|\d+$|\d{2,}", "_", path.stem).strip("_"))
    if is_frame:
        yield direction_in(folder)
        # Each of several objects or cameras may have a folder of its own.
        if above.lower() in _FOLDERS_OF_OBJECT_POSES or _is_only_a_direction(above):
            yield direction_in(above)
    elif _is_only_a_direction(folder):
        yield _spelled_in(folder)
    elif (direction := _spelled_in(folder)) and direction.is_inverse and direction.is_certain:
        # A folder such as lidar2cam_test/ may be a whole project, which says nothing about its trajectory.txt.
        yield Direction(folder, is_inverse=False, is_certain=False)


@lru_cache(maxsize=64)  # The frames of a series ask about the same few names.
def _spelled_in(name: str) -> Direction | None:
    words = _words(name)
    found = next((Direction(name, *meaning) for pattern, *meaning in _MEANINGS if pattern.search(words)), None)
    if found and found.is_certain and _INVERTED.search(words):
        return Direction(name, not found.is_inverse, is_certain=False)
    return found


def _is_only_a_direction(name: str) -> bool:
    words = _words(name)
    return any(pattern.fullmatch(words) for pattern, *_ in _MEANINGS)


def _words(name: str) -> str:
    """Spell a name in lower case, with an underscore between its words."""
    return re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", "_", name).lower()
