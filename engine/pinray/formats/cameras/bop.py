"""BOP scenes: scene_camera.json for the cameras and scene_gt.json for the objects, both in millimetres."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pinray.arguments import Floats
from pinray.camera.lenses.curved import BrownConrady, Fisheye624
from pinray.camera.lenses.model import LensModel, Pinhole
from pinray.camera.pose import AXES
from pinray.errors import FileError, FormatError
from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.lenses import integer_calibration, matrix_calibration, model_of
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.unread import merged, unread_by_name
from pinray.formats.cameras.values import (
    Record,
    at,
    integer,
    number,
    numbers,
    record,
    required,
    sequence,
    size_of,
    string,
)
from pinray.formats.cameras.views import Calibration, ReaderItem, ViewRecord
from pinray.formats.files import PathLike
from pinray.formats.folders import entries, find, is_folder
from pinray.formats.names import frame_name

_CAMERAS, _OBJECTS = "scene_camera", "scene_gt"
_MOST_STRETCH = 0.25
_DEPTH_SUFFIXES = (".png", ".tif")
_MODEL_KEYS = ("projection_model_type", "projection_params", "image_width", "image_height")
# The keys are the core of `cam_model`'s type name. Each model lists the terms that follow the focal length and centre.
_MODELS: dict[str, tuple[type[LensModel], str]] = {
    "pinholeplane": (Pinhole, ""),
    "fisheye624": (Fisheye624, "k0 k1 k2 k3 k4 k5 p0 p1 s0 s1 s2 s3"),
    "opencv": (BrownConrady, "k1 k2 k3 p1 p2"),
}


class ObjectPose(NamedTuple):
    """An object in one view. `camera_from_model` is 4×4, with the camera's axes OpenGL's."""

    obj_id: int
    camera_from_model: Floats


class DepthImage(NamedTuple):
    """A sensor's depth image. Its values times `scale` are millimetres, and 0 means no reading."""

    path: Path
    scale: float


def _read(source: Source) -> Iterator[ReaderItem]:
    if not _holds_cameras(source.document):
        source = _companion(source.path, _OBJECTS, _CAMERAS, "cameras")
    images = []
    for name, place, entry in _images(source):
        with at(place):
            entry = record("the image's entry", entry)
            lens = _lens(entry)
            posed = "cam_R_w2c" in entry or "cam_t_w2c" in entry
            pose = poses.from_extrinsics(*_rigid(entry, "w2c")) if posed else poses.ORIGIN
        images.append(entry)
        yield ViewRecord(name, place, lens, pose)
    every_key = merged(images)
    yield from unread_by_name(every_key, ["cam_K" if "cam_K" in every_key else "cam_model", "cam_R_w2c", "cam_t_w2c"])
    if "cam_K" not in every_key:
        yield from unread_by_name(merged(entry["cam_model"] for entry in images), _MODEL_KEYS)


def _lens(entry: Record) -> Calibration:
    if "cam_K" in entry or "cam_model" not in entry:
        return matrix_calibration(numbers("cam_K", required(entry, "cam_K"), 9))
    lens = record("cam_model", entry["cam_model"])
    name = string("projection_model_type", required(lens, "projection_model_type"))
    key = name.lower().rpartition(".")[2].removeprefix("oculusvision").removesuffix("cameramodel")
    if key not in _MODELS:
        raise FormatError(f"projection_model_type is {name!r}, not PinholePlane, OpenCV or FISHEYE624")
    kind, terms = _MODELS[key]
    count = len(terms.split())
    values = numbers("projection_params", required(lens, "projection_params"), count + 3, count + 4).tolist()
    if len(values) == count + 3:  # A single focal length serves both axes.
        values.insert(0, values[0])
    size = size_of(required(lens, "image_width"), required(lens, "image_height"))
    return integer_calibration(values[:4], size, model_of(kind, terms, values[4:]))


def _photograph_folders(source: Source) -> Iterator[Path | None]:
    """Yield a sensor's image folders. The photographs of scene_camera_cam1.json are in rgb_cam1/ or cam1/."""
    sensor = source.path.stem.lower().removeprefix(_CAMERAS).removeprefix(_OBJECTS)
    if sensor.startswith("_"):
        yield from (find(source.path.parent, name) for name in (f"rgb{sensor}", f"gray{sensor}", sensor[1:]))


def read_object_poses(path: PathLike) -> dict[str, list[ObjectPose]]:
    """Read each view's objects, in file order. `path` is scene_gt.json, scene_camera.json or their folder."""
    source = _first_file(path)
    if is_folder(source.path) or not _holds_objects(source.document):
        source = _companion(source.path, _CAMERAS, _OBJECTS, "object poses")
    objects = {}
    with source.naming_decimal_commas():
        for name, place, listed in _images(source):
            with at(place):
                if name in objects:
                    raise FormatError("this image is listed twice")
                objects[name] = [_object_pose(record("an object", entry)) for entry in sequence("its objects", listed)]
    return objects


def read_depth_images(path: PathLike) -> dict[str, DepthImage]:
    """Find the sensor's depth image of each view that has one. `path` is as for `read_object_poses`."""
    source = _first_file(path)
    if is_folder(source.path) or not _holds_cameras(source.document):
        source = _companion(source.path, _OBJECTS, _CAMERAS, "cameras")
    sensor = source.path.stem.lower().removeprefix(_CAMERAS) if _CAMERAS in source.path.stem.lower() else ""
    folder = find(source.path.parent, f"depth{sensor}")
    files = {file.stem: file for file in (entries(folder) if folder else ()) if file.suffix.lower() in _DEPTH_SUFFIXES}
    images = {}
    for name, place, entry in _images(source):
        if name in files:
            with at(place):
                scale = number("depth_scale", required(record("the image's entry", entry), "depth_scale"))
            images[name] = DepthImage(files[name], scale)
    return images


def object_poses_beside(path: Path) -> Path | None:
    """Return the path of scene_gt.json, if `path` is a BOP scene's folder or one of its two files."""
    if is_folder(path):
        cameras = cameras_in(path)
        return cameras and object_poses_beside(cameras)
    name = path.name.lower().replace(_CAMERAS, _OBJECTS)
    return find(path.parent, name) if _OBJECTS in name else None


def cameras_in(folder: Path) -> Path | None:
    """Return a folder's scene_camera.json, or else the camera file of its only sensor."""
    sensors = [path for path in entries(folder) if re.fullmatch(rf"{_CAMERAS}_.+\.json", path.name.lower())]
    return find(folder, f"{_CAMERAS}.json") or (sensors[0] if len(sensors) == 1 else None)


def _first_file(path: PathLike) -> Source:
    """Open the file that was named, or a folder's camera file. The scene's other file is found from it."""
    return Source((cameras_in(Path(path)) if is_folder(path) else None) or Path(path))


def _object_pose(entry: Record) -> ObjectPose:
    """Read R·v + t unchanged, as the BOP toolkit draws it, since Linemod-Occluded's rotations are not quite rigid."""
    rotation, translation = _rigid(entry, "m2c")
    stretches = np.linalg.svd(rotation, compute_uv=False)
    if np.abs(stretches - 1).max() > _MOST_STRETCH or np.linalg.det(rotation) < 0:
        fault = "mirrors" if np.linalg.det(rotation) < 0 else f"scales by {stretches[2]:.3g} to {stretches[0]:.3g}"
        raise FormatError(f"cam_R_m2c must be a rotation, give or take its rounding, but it {fault}")
    matrix = np.eye(4)
    matrix[:3] = np.diag(AXES["opencv"]) @ np.column_stack([rotation, translation]) + 0.0
    return ObjectPose(integer("obj_id", required(entry, "obj_id")), matrix)


def _rigid(entry: Record, direction: str) -> tuple[Floats, Floats]:
    rotation, translation = f"cam_R_{direction}", f"cam_t_{direction}"
    return (
        numbers(rotation, required(entry, rotation), 9).reshape(3, 3),
        numbers(translation, required(entry, translation), 3),
    )


def _images(source: Source) -> Iterator[tuple[str, str, object]]:
    for key, entry in source.document.items():
        with at(source.path):
            name = frame_name(integer("an image's id", key))
        yield name, f"{source.path}: image {key.strip()}", entry


def _holds_cameras(document: Record) -> bool:
    return any(_has_lens(entry) for entry in document.values() if isinstance(entry, dict))


def _has_lens(entry: Record) -> bool:
    return "cam_K" in entry or isinstance(entry.get("cam_model"), dict)


def _holds_objects(document: Record) -> bool:
    firsts = (listed[0] for listed in document.values() if isinstance(listed, list) and listed)
    return any(isinstance(first, dict) and "obj_id" in first for first in firsts)


def _companion(path: Path, given: str, wanted: str, content: str) -> Source:
    """Open the scene's other file. With several sensors both names end alike, as scene_gt_cam1.json does."""
    name = path.name.lower().replace(given, wanted) if given in path.name.lower() else f"{wanted}.json"
    companion = find(path if is_folder(path) else path.parent, name)
    if companion is None:
        raise FileError(f"{path}: a BOP scene's {content} are in {name}, which is missing")
    source = Source(companion)
    if not source.document:
        raise FormatError(f"{companion}: holds no BOP {content}")
    return source


FORMAT = Format(
    "bop",
    lambda source: _holds_cameras(source.document) or _holds_objects(source.document),
    _read,
    "camera from world, in millimetres; OpenCV's axes; pixel centres at integers",
    photograph_folders=_photograph_folders,
)
