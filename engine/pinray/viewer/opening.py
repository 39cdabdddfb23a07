"""Files that are dropped on the window."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pinray.errors import PinrayError, PinrayWarning
from pinray.formats.cameras import CAMERA_SUFFIXES, detect_format, find_photographs, load_cameras
from pinray.formats.folders import find
from pinray.formats.meshes import Sources, is_list_of_points, is_meant_as_mesh, is_points_file
from pinray.viewer.album import Album
from pinray.viewer.exhibit import Exhibit, name_of


@dataclass(frozen=True)
class Opened:
    exhibit: Exhibit | None
    album: Album | None
    warnings: list[str]


def open_files(paths: Sequence[Path]) -> Opened:
    """The meshes make one scene. Of the camera files the first is read: those of one COLMAP model all lead to it.

    A model's points are its scene only if their file comes alone.
    """
    camera_files = [path for path in paths if _holds_cameras(path)]
    meshes = [path for path in paths if path not in camera_files or (is_points_file(path) and len(paths) == 1)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PinrayWarning)
        exhibit, album = Exhibit.of(Sources(meshes), name_of(meshes)) if meshes else None, None
        if camera_files:
            views = load_cameras(camera_files[0])
            album = Album(views, find_photographs(camera_files[0], views))
    return Opened(exhibit, album, [str(warning.message) for warning in caught])


def _holds_cameras(path: Path) -> bool:
    """A damaged file goes by its name, so that the right reader says what is wrong with it."""
    if is_meant_as_mesh(path):
        return False
    if is_points_file(path):
        return any(find(path.parent, f"images{suffix}") for suffix in (".bin", ".txt"))
    try:
        return detect_format(path) != "gltf"
    except PinrayError:
        if is_list_of_points(path):
            return False
        return path.suffix.lower() in (*CAMERA_SUFFIXES, ".bin", ".jsonl", ".nvm") or path.is_dir()
