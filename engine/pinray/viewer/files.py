"""Opens files for the window, with the cameras that they bring: by their paths, or as they are dropped on it."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from pinray.analysis.framing import upright
from pinray.arguments import Floats
from pinray.errors import FormatError, InputError, PinrayError, PinrayWarning, warn
from pinray.formats.cameras import CAMERA_SUFFIXES, detect_format, find_photographs, load_cameras
from pinray.formats.folders import find, is_folder
from pinray.formats.meshes import Sources, is_list_of_points, is_meant_as_mesh, is_points_file
from pinray.formats.meshes.clouds.colmap import points_file_in
from pinray.formats.meshes.recognising import format_of
from pinray.scene import Scene
from pinray.viewer.camera_set import CameraSet, taken_from
from pinray.viewer.viewer_scene import ViewerScene, name_of
from pinray.viewer.viewpoint import WINDOW_SIZE


@dataclass(frozen=True)
class DroppedFiles:
    viewer_scene: ViewerScene | None
    camera_set: CameraSet | None
    warnings: list[str]


def scene_of_files(paths: Sequence[Path]) -> ViewerScene:
    """Load files as one scene, with their own cameras. A reconstruction stands as its cameras were held."""
    sources, own = Sources(paths), own_cameras(paths)
    up = upright(cameras, sources.at(0).up) if (cameras := taken_from(own)) else None
    return replace(ViewerScene.of(sources, name_of(paths), None, partial(_with_up, up)), cameras=own)


def own_cameras(paths: Sequence[Path]) -> CameraSet | None:
    """Find the first COLMAP model or glTF file that has cameras. Those that cannot be read are only warned of."""
    for path in paths:
        try:
            if model := _model_of(path):
                return _calibration(model)
            if not is_folder(path) and format_of(path) in (".glb", ".gltf") and (views := _gltf_cameras(path)):
                return views
        except PinrayError as error:
            warn(f"{error}; going on without its cameras")
    return None


def open_dropped(paths: Sequence[Path]) -> DroppedFiles:
    """Load the meshes as one scene, and the first camera file as a camera set.

    One camera file is enough, since any file of a COLMAP model leads to the whole model. A model's points become the
    scene only if their file, or the model's folder, is dropped alone.
    """
    camera_files = [path for path in paths if _holds_cameras(path)]
    meshes = [path for path in paths if path not in camera_files]
    viewer_scene = camera_set = None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PinrayWarning)
        if meshes:
            viewer_scene = scene_of_files(meshes)
        elif len(paths) == 1 and _model_of(paths[0]):
            try:
                viewer_scene, camera_files = scene_of_files(paths), []
            except FormatError as error:  # A model of known poses has no points.
                warn(f"{error}; going on with its cameras alone")
        if camera_files:
            camera_set = _calibration(camera_files[0])
    return DroppedFiles(viewer_scene, camera_set, [str(warning.message) for warning in caught])


def _with_up(up: Floats | None, scene: Scene) -> Scene:
    scene.up = scene.up if up is None else up
    return scene


def _calibration(path: Path) -> CameraSet:
    views = load_cameras(path)
    return CameraSet(views, find_photographs(path, views))


def _model_of(path: Path) -> Path | None:
    """Return the folder of the COLMAP model whose points a path leads to, if that model has images."""
    points = points_file_in(path) if is_folder(path) else path if is_points_file(path) else None
    has_images = points and any(find(points.parent, f"images{suffix}") for suffix in (".bin", ".txt"))
    return points.parent if points and has_images else None


def _gltf_cameras(path: Path) -> CameraSet | None:
    from pinray.formats.meshes.gltf.cameras import has_cameras, read_gltf_cameras  # Other formats load sooner so.

    if not has_cameras(path):
        return None
    try:
        views = read_gltf_cameras(path, None)
    except InputError:  # Few files give their cameras a size.
        views = read_gltf_cameras(path, WINDOW_SIZE)
    return CameraSet(views, {}, goes_with_scene=True)


def _holds_cameras(path: Path) -> bool:
    """Tell camera files from meshes. A damaged file is judged by its name, so that the right reader reports it."""
    if is_meant_as_mesh(path):
        return False
    if is_points_file(path):
        return _model_of(path) is not None
    try:
        return detect_format(path) != "gltf"
    except PinrayError:
        if is_list_of_points(path):
            return False
        return path.suffix.lower() in (*CAMERA_SUFFIXES, ".bin", ".jsonl", ".nvm") or path.is_dir()
