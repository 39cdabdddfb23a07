"""BOP scenes: scene_camera.json for the cameras and scene_gt.json for the objects, both in millimetres."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pinray.arguments import Floats
from pinray.camera.pose import AXES, Pose
from pinray.errors import FileError, FormatError
from pinray.formats.cameras import poses
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.values import Record, at, integer, numbers, record, required, sequence
from pinray.formats.cameras.views import View, opencv_calibration
from pinray.formats.files import PathLike
from pinray.formats.folders import find, is_folder
from pinray.formats.names import frame_name

_CAMERAS, _OBJECTS = "scene_camera", "scene_gt"


class ObjectPose(NamedTuple):
    """An object in one view. `camera_from_model` is 4×4 and rigid, with the camera's axes OpenGL's."""

    obj_id: int
    camera_from_model: Floats


def is_bop(document: Record) -> bool:
    return _holds_cameras(document) or _holds_objects(document)


def read(source: Source) -> Iterator[View]:
    if not _holds_cameras(source.document):
        source = _companion(source.path, _OBJECTS, _CAMERAS, "cameras")
    for name, place, entry in _images(source):
        with at(place):
            entry = record("the image's entry", entry)
            lens = opencv_calibration(numbers("cam_K", required(entry, "cam_K"), 9))
            posed = "cam_R_w2c" in entry or "cam_t_w2c" in entry
            pose = poses.from_extrinsics(*_rigid(entry, "w2c")) if posed else poses.ORIGIN
        yield View(name, place, lens, pose)


def read_object_poses(path: PathLike) -> dict[str, list[ObjectPose]]:
    """Each view's objects, in file order. `path` is scene_gt.json, scene_camera.json or their folder."""
    source = Source(Path(path))
    if is_folder(source.path) or not _holds_objects(source.document):
        source = _companion(source.path, _CAMERAS, _OBJECTS, "object poses")
    objects = {}
    with source.naming_decimal_commas():
        for name, place, entries in _images(source):
            with at(place):
                if name in objects:
                    raise FormatError("this image is listed twice")
                objects[name] = [_object_pose(record("an object", entry)) for entry in sequence("its objects", entries)]
    return objects


def object_poses_beside(path: Path) -> Path | None:
    """scene_gt.json, if `path` is a BOP scene's folder or one of its two files."""
    if is_folder(path):
        return find(path, f"{_OBJECTS}.json") if find(path, f"{_CAMERAS}.json") else None
    name = path.name.lower().replace(_CAMERAS, _OBJECTS)
    return find(path.parent, name) if _OBJECTS in name else None


def _object_pose(entry: Record) -> ObjectPose:
    matrix = np.diag(AXES["opencv"]) @ np.column_stack(_rigid(entry, "m2c"))
    # The model's pose among the camera's axes: only its rotation's rounding is removed.
    pose = Pose.from_matrix("cam_R_m2c", matrix, "opengl", inverse=False)
    return ObjectPose(integer("obj_id", required(entry, "obj_id")), pose.world_from_camera)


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
    return any(isinstance(entry, dict) and "cam_K" in entry for entry in document.values())


def _holds_objects(document: Record) -> bool:
    firsts = (entries[0] for entries in document.values() if isinstance(entries, list) and entries)
    return any(isinstance(first, dict) and "obj_id" in first for first in firsts)


def _companion(path: Path, given: str, wanted: str, content: str) -> Source:
    """The scene's other file. With several sensors both names end alike, as scene_gt_cam1.json does."""
    name = path.name.lower().replace(given, wanted) if given in path.name.lower() else f"{wanted}.json"
    companion = find(path if is_folder(path) else path.parent, name)
    if companion is None:
        raise FileError(f"{path}: a BOP scene's {content} are in {name}, which is missing")
    source = Source(companion)
    if not source.document:
        raise FormatError(f"{companion}: holds no BOP {content}")
    return source
