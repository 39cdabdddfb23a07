"""`load_cameras`, which completes the views that a reader yields with their lens, size and world."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from numpy.typing import ArrayLike

from pinray.arguments import finite_array
from pinray.camera import Camera, CameraPath
from pinray.camera.checks import Size, image_size, on_normalised
from pinray.camera.readout import readout_for
from pinray.errors import FileError, FormatError, InputError, PinrayError, PinrayWarning
from pinray.formats.cameras import kitti, native, poses, tum
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.lenses import matrix_calibration
from pinray.formats.cameras.lidar import lidar_world, on_lidar
from pinray.formats.cameras.locating import LocatedFile, lens_beside, locate
from pinray.formats.cameras.photographs import Photographs
from pinray.formats.cameras.reading import Diagnostics, photographs_of, read
from pinray.formats.cameras.sizing import SizeResolver
from pinray.formats.cameras.views import Calibration, Diagnostic, Note, UnreadKey, Unused, ViewRecord, WarningNote
from pinray.formats.cameras.worlds import World, in_world, is_lidar, mesh_from_file
from pinray.formats.files import PathLike, as_path
from pinray.formats.folders import is_folder
from pinray.formats.names import IMAGE_SUFFIXES, told_apart
from pinray.formats.turning import with_habit
from pinray.resources import ASSETS

Intrinsics = PathLike | Camera | ArrayLike


@dataclass(frozen=True)
class LoadedCameras:
    cameras: dict[str, Camera]
    format: Format
    # The first entry is about the cameras' own file. A second is about the file of their lens, if there is one.
    diagnostics: list[Diagnostics]


def load_cameras(
    path: PathLike | None = None,
    *,
    size: ArrayLike | None = None,
    intrinsics: Intrinsics | None = None,
    world: World | None = None,
    rectified: bool = False,
) -> dict[str, Camera]:
    """Read the cameras of a file or folder, in any of the formats that pinray recognises.

    Args:
        path: A camera file, or a folder such as a COLMAP model. The default is the bundled scene's views.
        size: The cameras' (width, height) in pixels. It stands in for a size that neither the file nor its photographs
            give, and otherwise scales the image.
        intrinsics: The lens for every pose: a camera file, a `Camera`, or OpenCV's 3×3 matrix K. By default each view
            has its own, and a file of poses alone takes a calibration that lies beside it.
        world: The mesh's x, y and z in terms of the file's, such as "y,x,-z"; or a (3, 4) or (4, 4) matrix from the
            file's world to the mesh's, which may rotate, translate and scale uniformly; or "lidar" for the frame of the
            lidar in a KITTI calibration.
        rectified: Whether to take the rectified camera of a ROS or stereo calibration in place of the raw one.

    Returns:
        A dict of `Camera`s by the views' names, in the file's order.

    Raises:
        FileError: The file cannot be found or read.
        FormatError: The file is damaged, or is not of a format that pinray reads.
        InputError: An argument cannot be used, or the file needs one that is missing.
    """
    loaded = load_with_diagnostics(path, size, intrinsics, world, rectified)
    for diagnostics in loaded.diagnostics:
        diagnostics.warn()
    return loaded.cameras


def load_with_diagnostics(
    path: PathLike | None, size: ArrayLike | None, intrinsics: Intrinsics | None, world: World | None, rectified: bool
) -> LoadedCameras:
    asked = None if size is None else image_size(size)
    swap = None if world is None or is_lidar(world) else mesh_from_file(world)
    found = locate(ASSETS / "courtyard.glb" if path is None else as_path(path))
    said: list[Diagnostic] = []
    if intrinsics is None:
        intrinsics, warning_notes = lens_beside(found)
        said += warning_notes or ([Note(f"the lens is that of {intrinsics}")] if intrinsics else [])
    lens_file = locate(Path(intrinsics)) if isinstance(intrinsics, str | os.PathLike) else None
    files = [found, lens_file] if lens_file else [found]
    if rectified and not any(each.format.read_rectified for each in files):
        raise InputError(f"{files[-1].place}: has no rectified camera for rectified= / --rectified to choose")
    if is_lidar(world):
        swap = lidar_world(found, lens_file)
    said += on_lidar(found, lens_file, is_lidar(world))

    given, on_lens = _first_lens(lens_file, asked, rectified) if lens_file else (_given_lens(intrinsics), [])
    lens = given.lens if given else None
    views, on_views = read(found, asked or (lens.size if lens else None), rectified)
    views, on_mount = _mounted(views, given, found.format, lens_file.format if lens_file else None)
    size_resolver = SizeResolver([photographs_of(each) for each in files], [view.name for view in views], asked)
    cameras = [_camera(view, lens, size_resolver) for view in views]
    if not isinstance(intrinsics, Camera):
        said += _on_normalised_lenses(cameras)
    cameras = _resized(cameras, asked, found.place)
    if swap is not None:
        cameras = [in_world(camera, swap) for camera in cameras]

    said += [each for each in on_views if swap is None or not (isinstance(each, Note) and each.is_about_world)]
    diagnostics = [Diagnostics(found.place, [*said, *on_mount, *size_resolver.warning_notes]), *on_lens]
    return LoadedCameras(dict(zip(_distinct_names(views), cameras, strict=True)), found.format, diagnostics)


def load_path(path: PathLike) -> CameraPath:
    """Read a camera path.

    Args:
        path: A JSON file to which `save_cameras` wrote a `CameraPath`.

    Returns:
        The `CameraPath`, equal to the one that was saved.

    Raises:
        FormatError: The file holds views and not a path. `load_cameras` reads those.
    """
    found = locate(as_path(path))
    if found.format is not native.PATH:
        kind = found.format.name
        raise FormatError(f"{found.place}: holds views ({kind}), not a saved CameraPath: read it with load_cameras")
    return native.read_path(found.source)


def find_photographs(cameras_path: PathLike, names: Iterable[str], folder: PathLike | None = None) -> dict[str, Path]:
    """Find each view's photograph, in `folder` or else wherever the camera file's format keeps them."""
    if folder is not None and not is_folder(folder):
        raise FileError(f"{folder}: not a folder of photographs")
    path, names = Path(cameras_path), list(names)
    photographs = anywhere = Photographs(path)
    with suppress(PinrayError):
        photographs = photographs_of(locate(path))
    found = photographs.of(names, None if folder is None else [Path(folder)])
    if folder is None and len(found) < len(names):
        # A folder that was named may hold photographs that are not beside its camera file.
        found = anywhere.of(names) | found
    return {name: with_habit(photograph, photographs.turns) for name, photograph in found.items()}


def _first_lens(found: LocatedFile, size: Size | None, rectified: bool) -> tuple[ViewRecord, list[Diagnostics]]:
    (first, *others), diagnostics = read(found, size, rectified)
    if first.lens is None:
        raise InputError(f"{found.place}: holds only poses, so it cannot serve as intrinsics= / --intrinsics")
    # The lens file's own poses are not used, so diagnostics about them are dropped.
    diagnostics = [each for each in diagnostics if _bears_on_the_lens(each)]
    lenses = {view.lens.lens if isinstance(view.lens, Camera) else view.lens for view in (first, *others)}
    # KITTI's poses are by definition those of its first camera.
    if len(lenses) > 1 and found.format is not kitti.CALIBRATION:
        diagnostics.append(WarningNote(f"holds {len(lenses)} lenses: took that of {first.name!r} as the intrinsics"))
    return first, [Diagnostics(found.place, diagnostics)]


def _bears_on_the_lens(diagnostic: Diagnostic) -> bool:
    if isinstance(diagnostic, UnreadKey):
        return diagnostic.is_lens
    return isinstance(diagnostic, Unused) or (isinstance(diagnostic, WarningNote) and not diagnostic.is_about_world)


def _given_lens(intrinsics: Intrinsics | None) -> ViewRecord | None:
    if intrinsics is None or isinstance(intrinsics, os.PathLike):
        return None
    if isinstance(intrinsics, Camera):
        return ViewRecord("intrinsics", "intrinsics", intrinsics)
    try:
        return ViewRecord(
            "intrinsics", "intrinsics", matrix_calibration(finite_array("intrinsics", intrinsics, (3, 3)))
        )
    except (InputError, FormatError) as error:
        raise InputError(f"intrinsics must be a camera file, a Camera or a 3×3 camera matrix: {error}") from None


def _mounted(
    views: Sequence[ViewRecord], given: ViewRecord | None, format: Format, lens_format: Format | None
) -> tuple[Sequence[ViewRecord], list[Note]]:
    """Turn the poses of a body into those of the camera on it, if the calibration says where that camera sits."""
    mount = given.pose if given and given.is_mount else None
    if views[0].is_body and given and mount:
        return _carrying(views, given), [Note(f"the body's poses are moved to {given.name}")]
    if views[0].is_body:
        return views, [
            WarningNote("holds a body's poses, taken for the camera's: give its sensor.yaml or rig as intrinsics")
        ]
    if (format, lens_format) == (kitti.POSES, kitti.CALIBRATION) and given and given.pose not in (None, poses.ORIGIN):
        return _carrying(views, given), [Note(f"camera 0's poses are moved to {given.name}, whose lens they get")]
    if given and mount and format is tum.FORMAT:
        return views, [
            WarningNote(f"is taken for the poses of {given.name} itself, not of the body or IMU that carries it")
        ]
    return views, []


def _carrying(views: Sequence[ViewRecord], camera: ViewRecord) -> list[ViewRecord]:
    return [replace(view, pose=view.pose and camera.pose and poses.carried(view.pose, camera.pose)) for view in views]


def _camera(view: ViewRecord, given: Camera | Calibration | None, size_resolver: SizeResolver) -> Camera:
    lens = given or view.lens
    if lens is None:
        raise InputError(
            f"{view.place}: has a pose but no intrinsics: "
            "name a calibration file with intrinsics= / --intrinsics, such as OpenCV's, ROS's or COLMAP's"
        )
    camera = lens if isinstance(lens, Camera) else size_resolver.camera(view, lens)
    if view.pose is None and isinstance(view.lens, Camera):
        return replace(view.lens, lens=camera.lens, near=view.lens._near_for(camera.lens))
    if view.rolling:
        camera = replace(camera, motion=replace(view.rolling, readout=readout_for(camera.lens, "rows")))
    return replace(camera, pose=view.pose or camera.pose)


def _on_normalised_lenses(cameras: list[Camera]) -> list[WarningNote]:
    lenses = (lens for camera in cameras if (lens := camera.lens.calibration) and not lens.is_parallel)
    doubts = (on_normalised((lens.fx, lens.fy), (lens.cx, lens.cy), lens.size) for lens in lenses)
    return [WarningNote(doubt)] if (doubt := next(filter(None, doubts), None)) else []


def _resized(cameras: list[Camera], size: Size | None, path: Path) -> list[Camera]:
    if size is None:
        return cameras
    width, height = size
    for old_width, old_height in {camera.size for camera in cameras}:
        # The shapes differ by more than rounding.
        if abs(width * old_height - height * old_width) > max(old_width, old_height):
            message = f"{path}: its {old_width}×{old_height} views are stretched to fit {width}×{height}"
            warnings.warn(message, PinrayWarning, stacklevel=4)
    return [camera if camera.size == size else camera.resize(size=size) for camera in cameras]


def _distinct_names(views: Sequence[ViewRecord]) -> list[str]:
    """Rename views that share a name, so that every view is kept: a second a.jpg becomes a~2.jpg."""
    names = told_apart([view.name for view in views], IMAGE_SUFFIXES)
    if renamed := [(view, name) for view, name in zip(views, names, strict=True) if name != view.name]:
        (view, name), others = renamed[0], len(renamed) - 1
        more = f", and {others} more are renamed likewise" if others else ""
        message = f"{view.place}: an earlier view is also named {view.name!r}, so this one is {name!r}{more}"
        warnings.warn(message, PinrayWarning, stacklevel=4)
    return names
