"""`load_cameras`: a reader yields what its file tells, and the rest is filled in here."""

import os
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from numpy.typing import ArrayLike

from pinray.arguments import finite_array
from pinray.camera import Camera, CameraPath
from pinray.camera.checks import Size, image_size
from pinray.errors import FormatError, InputError, PinrayWarning
from pinray.formats.cameras import bop, colmap, kitti, matrix, native, open3d, opencv, ros, transforms, tum
from pinray.formats.cameras.detection import identify
from pinray.formats.cameras.sizing import Sizer
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.views import Calibration, View, opencv_calibration
from pinray.formats.files import PathLike, as_path
from pinray.formats.names import IMAGE_SUFFIXES, told_apart
from pinray.resources import ASSETS

Intrinsics = PathLike | Camera | ArrayLike

_READERS: dict[str, Callable[[Source], Iterator[View]]] = {
    "bop": bop.read,
    "colmap-binary": colmap.read_binary,
    "colmap-text": colmap.read_text,
    "kitti": kitti.read_poses,
    "kitti-calibration": kitti.read_calibration,
    "matrix": matrix.read,
    "open3d": open3d.read_json,
    "open3d-log": open3d.read_log,
    "opencv": opencv.read,
    "pinray": native.read_cameras,
    "pinray-path": native.read_frames,
    "ros": ros.read,
    "transforms": transforms.read,
    "tum": tum.read,
}


def load_cameras(
    path: PathLike | None = None, *, size: ArrayLike | None = None, intrinsics: Intrinsics | None = None
) -> dict[str, Camera]:
    """The views of a camera file or folder by name, in file order. With no path, those of the bundled scene.

    The cameras have `size` if it is given: it stands in for a size that the file and its photographs do not tell, and
    otherwise scales the image. `intrinsics` is the lens for every pose: a camera file, a Camera, or OpenCV's 3×3 K.
    """
    asked = None if size is None else image_size(size)
    source, kind = identify(ASSETS / "courtyard.glb" if path is None else as_path(path))
    if intrinsics is None and kind == "kitti":
        intrinsics = kitti.calibration_beside(source.path)
    given, homes = None, [source.path]
    if isinstance(intrinsics, str | os.PathLike):
        lens_source, lens_kind = identify(Path(intrinsics))
        given, homes = _first_lens(lens_source, lens_kind, asked), [source.path, lens_source.path]
    elif intrinsics is not None:
        given = intrinsics if isinstance(intrinsics, Camera) else _matrix_lens(intrinsics)

    views = _views(source, kind, asked or (given.size if given else None))
    sizer = Sizer(homes, [view.name for view in views], asked)
    cameras = [_camera(view, given, sizer) for view in views]
    return dict(zip(_distinct_names(views), _resized(cameras, asked, source.path), strict=True))


def load_path(path: PathLike) -> CameraPath:
    """A path that `save_cameras` wrote."""
    source, kind = identify(as_path(path))
    if kind != "pinray-path":
        raise FormatError(f"{source.path}: holds views ({kind}), not a saved CameraPath: read it with load_cameras")
    return native.read_path(source)


def _views(source: Source, kind: str, size: Size | None) -> list[View]:
    if kind == "gltf":
        from pinray.formats.meshes.gltf import read_gltf_cameras

        return [View(name, str(source.path), camera) for name, camera in read_gltf_cameras(source.path, size).items()]
    with source.naming_decimal_commas():
        views = list(_READERS[kind](source))
    if not views:
        raise FormatError(f"{source.path}: holds no views")
    if unnamed := next((view for view in views if not view.name), None):
        raise FormatError(f"{unnamed.place}: the view's name is empty")
    return views


def _first_lens(source: Source, kind: str, size: Size | None) -> Camera | Calibration:
    first, *others = _views(source, kind, size)
    if first.lens is None:
        raise InputError(f"{source.path}: holds only poses, so it cannot serve as intrinsics= / --intrinsics")
    lenses = {view.lens.lens if isinstance(view.lens, Camera) else view.lens for view in (first, *others)}
    # KITTI's poses are by definition those of its first camera.
    if len(lenses) > 1 and kind != "kitti-calibration":
        message = f"{source.path}: holds {len(lenses)} lenses: took that of {first.name!r} as the intrinsics"
        warnings.warn(message, PinrayWarning, stacklevel=3)
    return first.lens


def _matrix_lens(K: ArrayLike) -> Calibration:
    try:
        return opencv_calibration(finite_array("intrinsics", K, (3, 3)))
    except (InputError, FormatError) as error:
        raise InputError(f"intrinsics must be a camera file, a Camera or a 3×3 camera matrix: {error}") from None


def _camera(view: View, given: Camera | Calibration | None, sizer: Sizer) -> Camera:
    lens = given or view.lens
    if lens is None:
        raise InputError(
            f"{view.place}: has a pose but no intrinsics: "
            "name a calibration file with intrinsics= / --intrinsics, such as OpenCV's, ROS's or COLMAP's"
        )
    camera = lens if isinstance(lens, Camera) else sizer.camera(view, lens)
    if view.pose is None and isinstance(view.lens, Camera):
        return replace(view.lens, lens=camera.lens)
    return replace(camera, pose=view.pose or camera.pose)


def _resized(cameras: list[Camera], size: Size | None, path: Path) -> list[Camera]:
    if size is None:
        return cameras
    width, height = size
    for old_width, old_height in {camera.size for camera in cameras}:
        if abs(width * old_height - height * old_width) > max(old_width, old_height):  # By more than rounding.
            message = f"{path}: its {old_width}×{old_height} views are stretched to fit {width}×{height}"
            warnings.warn(message, PinrayWarning, stacklevel=3)
    return [camera if camera.size == size else camera.resize(size=size) for camera in cameras]


def _distinct_names(views: list[View]) -> list[str]:
    """Every view is kept: a second a.jpg becomes a~2.jpg."""
    names = told_apart([view.name for view in views], IMAGE_SUFFIXES)
    if renamed := [(view, name) for view, name in zip(views, names, strict=True) if name != view.name]:
        (view, name), others = renamed[0], len(renamed) - 1
        more = f", and {others} more are renamed likewise" if others else ""
        message = f"{view.place}: an earlier view is also named {view.name!r}, so this one is {name!r}{more}"
        warnings.warn(message, PinrayWarning, stacklevel=3)
    return names
