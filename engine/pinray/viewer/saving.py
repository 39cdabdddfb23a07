"""Saves screenshots, cameras and paths as numbered files that never replace an older one."""

import itertools
import tempfile
from collections.abc import Callable
from pathlib import Path

from PIL import Image

from pinray.camera import Camera, CameraPath
from pinray.errors import FileError
from pinray.formats.cameras import save_cameras
from pinray.formats.files import written_whole
from pinray.raster.screen import Pixels


def save_screenshot(pixels: Pixels) -> Path:
    def write(path: Path) -> None:
        with written_whole(path) as partial:
            Image.fromarray(pixels).save(partial)

    return _save_new("screenshot", ".png", write)


def save_json(cameras: Camera | CameraPath, folder: Path = Path()) -> Path:
    kind = "camera" if isinstance(cameras, Camera) else "path"
    return _save_new(kind, ".json", lambda path: save_cameras(cameras, path, format="pinray"), folder)


def save_or_fall_back(path: CameraPath) -> Path:
    """Save a path that is about to be lost: in the current folder, or in a temporary one if that fails."""
    try:
        return save_json(path)
    except FileError:
        return save_json(path, Path(tempfile.mkdtemp(prefix="pinray-")))


def _save_new(kind: str, suffix: str, write: Callable[[Path], object], folder: Path = Path()) -> Path:
    """Write the first free name. Creating the empty file first claims the name, even against another window."""
    paths = (folder / f"pinray-{kind}-{number:03}{suffix}" for number in itertools.count(1))
    path = next(filter(_claim, paths))
    try:
        write(path)
    except BaseException:
        path.unlink(missing_ok=True)
        raise
    return path


def _claim(path: Path) -> bool:
    try:
        path.touch(exist_ok=False)
    except FileExistsError:
        return False
    except OSError as error:
        raise FileError(f"{path}: cannot write in the current folder: {error.strerror or error}") from None
    return True
