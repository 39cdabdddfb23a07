"""`save_cameras`: chooses the format and the place, and keeps other tools' work safe."""

import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path

from pinray.arguments import one_of
from pinray.camera import Camera, CameraPath
from pinray.errors import FileError, InputError, PinrayWarning
from pinray.formats.cameras import colmap, native, transforms
from pinray.formats.cameras.detection import format_if_any
from pinray.formats.cameras.pictures import Pictures, as_file_names, as_paths, find_pictures
from pinray.formats.cameras.source import Source
from pinray.formats.files import PathLike, as_path, read_bytes
from pinray.formats.folders import is_file, is_folder
from pinray.formats.names import numbered

_WRITTEN_FORMATS = ("pinray", "transforms", "colmap", "colmap-binary", "colmap-text")

Cameras = Camera | Mapping[str, Camera] | Iterable[Camera] | CameraPath


def save_cameras(
    cameras: Cameras, path: PathLike, *, format: str | None = None, pictures: Pictures | None = None
) -> Path:
    """Write cameras as pinray's JSON, nerfstudio's transforms.json or a COLMAP model.

    Only pinray's JSON holds every camera and path exactly. The others keep lenses and poses, and warn of the settings
    that they drop.

    Args:
        cameras: A `Camera`, a dict of them by name, a list of them, or a `CameraPath`.
        path: The file or folder to write.
        format: "pinray", "transforms", "colmap", "colmap-binary" or "colmap-text". By default a .json file with
            "transforms" in its name is nerfstudio's, any other .json is pinray's, and a folder gets a binary COLMAP
            model.
        pictures: Where the views' pictures are, which transforms.json and COLMAP name: a folder that pinray rendered,
            a folder of photographs, a camera file beside them, or a dict of files by view name. By default they are
            looked for around `path`. A view with no picture keeps its own name.

    Returns:
        The path of the file, or of the COLMAP folder, that holds the cameras.

    Raises:
        InputError: The path implies no format, or the format cannot hold one of the cameras.
        FileError: The file cannot be written, or it would replace JSON that pinray did not write.
    """
    path = as_path(path)
    format = _implied_format(path) if format is None else one_of("format", format, _WRITTEN_FORMATS)
    if format.startswith("colmap"):
        folder = path.parent if colmap.is_model_file(path) else path
        if is_file(folder):
            raise FileError(f"{folder}: is a file, but a COLMAP model is a folder")
        as_text = format == "colmap-text" or (format == "colmap" and path != folder and path.suffix.lower() == ".txt")
        views = _named(cameras)
        names = as_file_names(list(views), find_pictures(list(views), pictures, folder))
        (colmap.write_text if as_text else colmap.write_binary)(dict(zip(names, views.values(), strict=True)), folder)
        _warn_of_dropped_settings(views, "COLMAP")
        return folder

    if is_folder(path) or not path.suffix:
        path /= native.FILE_NAME if format == "pinray" else transforms.FILE_NAME
    _check_replaceable(path)
    if format == "transforms":
        views = _named(cameras)
        files = as_paths(list(views), find_pictures(list(views), pictures, path.parent), path.parent)
        transforms.write(views, files, path)
        _warn_of_dropped_settings(views, transforms.FILE_NAME)
    elif isinstance(cameras, CameraPath):
        native.write_path(cameras, path)
    else:
        native.write_cameras(_named(cameras), path)
    return path


def _implied_format(path: Path) -> str:
    if is_folder(path) or not path.suffix or colmap.is_model_file(path):
        return "colmap"
    if path.suffix.lower() == ".json":
        return "transforms" if "transforms" in path.stem.lower() else "pinray"
    raise InputError(
        f"{path}: the name implies no format that pinray writes: name a .json file or a folder, "
        f"or give format= / --format ({', '.join(_WRITTEN_FORMATS)})"
    )


def _named(cameras: Cameras) -> dict[str, Camera]:
    if isinstance(cameras, CameraPath):
        cameras = cameras.cameras()
    if isinstance(cameras, Camera):
        views = {"camera": cameras}
    elif isinstance(cameras, Mapping):
        views = dict(cameras)
    elif isinstance(cameras, Iterable) and not isinstance(cameras, str):
        views = dict(numbered(cameras))
    else:
        raise InputError(f"cameras must be a Camera, a dict or list of them or a CameraPath, not {cameras!r}")
    if not views:
        raise InputError("cameras is empty: there is nothing to save")
    for name, camera in views.items():
        if not isinstance(name, str) or not name:
            raise InputError(f"a view's name must be text, and not empty: {name!r} is not")
        if not isinstance(camera, Camera):
            raise InputError(f"view {name!r} must be a Camera, not {type(camera).__name__}")
    return views


def _check_replaceable(path: Path) -> None:
    """Refuse to replace another tool's file, which may hold much that was never read, such as the paths of masks."""
    if not is_file(path) or not read_bytes(path, 1) or (found := format_if_any(path)) in ("pinray", "pinray-path"):
        return
    if found != "transforms" or not transforms.SIGNATURE.items() <= Source(path).document.items():
        raise FileError(f"{path}: is a file that pinray did not write: choose another name, or remove the file")


def _warn_of_dropped_settings(views: Mapping[str, Camera], target: str) -> None:
    settings = ("near", "far", "focus", "exposure", "sensor", "motion")
    pairs = [(camera, Camera(camera.lens)) for camera in views.values()]
    dropped = [name for name in settings if any(getattr(full, name) != getattr(bare, name) for full, bare in pairs)]
    if dropped:
        message = f"{target} keeps only lenses and poses, not the cameras' {', '.join(dropped)}: pinray's JSON does"
        warnings.warn(message, PinrayWarning, stacklevel=3)
