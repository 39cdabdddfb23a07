"""Files that are dropped on the window."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pinray.errors import PinrayError, PinrayWarning
from pinray.formats.cameras import CAMERA_SUFFIXES, detect_format, find_photographs, load_cameras
from pinray.formats.folders import find
from pinray.formats.meshes import Sources, is_list_of_points, is_meant_as_mesh, is_points_file
from pinray.viewer.camera_set import CameraSet
from pinray.viewer.viewer_scene import ViewerScene, name_of


@dataclass(frozen=True)
class DroppedFiles:
    viewer_scene: ViewerScene | None
    camera_set: CameraSet | None
    warnings: list[str]


def open_files(paths: Sequence[Path]) -> DroppedFiles:
    """Load the meshes as one scene, and the first camera file as a camera set.

    One camera file is enough, since any file of a COLMAP model leads to the whole model. A model's points become the
    scene only if their file is dropped alone.
    """
    camera_files = [path for path in paths if _holds_cameras(path)]
    meshes = [path for path in paths if path not in camera_files or (is_points_file(path) and len(paths) == 1)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PinrayWarning)
        viewer_scene, camera_set = ViewerScene.of(Sources(meshes), name_of(meshes)) if meshes else None, None
        if camera_files:
            views = load_cameras(camera_files[0])
            camera_set = CameraSet(views, find_photographs(camera_files[0], views))
    return DroppedFiles(viewer_scene, camera_set, [str(warning.message) for warning in caught])


def _holds_cameras(path: Path) -> bool:
    """Tell camera files from meshes. A damaged file is judged by its name, so that the right reader reports it."""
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
