"""Meshroom's and AliceVision's .sfm: JSON in which every number is a string, and whose lenses differ by version."""

import posixpath
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from pinray.arguments import positive
from pinray.camera.lenses.curved import BrownConrady, Fisheye
from pinray.camera.lenses.model import LensModel
from pinray.camera.pose import Pose
from pinray.errors import FormatError
from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.lenses import integer_calibration, model_of
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.unread import merged, unread_by_name
from pinray.formats.cameras.values import (
    Record,
    at,
    flag,
    named_numbers,
    number,
    numbers,
    record,
    records,
    required,
    size_of,
    string,
)
from pinray.formats.cameras.views import Calibration, Note, ReaderItem, SkippedView, ViewRecord, WarningNote

Version = tuple[float, ...]

_NEWEST = (1, 2, 11)
_MODELS: dict[str, tuple[type[LensModel], str]] = {
    **dict.fromkeys(("pinhole", "none"), (BrownConrady, "")),
    **dict.fromkeys(("radial1", "radialk1"), (BrownConrady, "k1")),
    **dict.fromkeys(("radial3", "radialk3"), (BrownConrady, "k1 k2 k3")),
    **dict.fromkeys(("fisheye4", "fisheye"), (Fisheye, "k1 k2 k3 k4")),
    "brown": (BrownConrady, "k1 k2 k3 p1 p2"),
}
_LENS_KEYS = {
    *("intrinsicId", "width", "height", "principalPoint", "pxFocalLength", "focalLength", "sensorWidth", "pixelRatio"),
    *("type", "distortionType", "distortionParams", "undistortionType"),
}
_VIEW_KEYS = ("path", "poseId", "intrinsicId", "rigId", "subPoseId", "isPoseIndependant")
# These say where the solver started, or belong to terms that are named if they are not zero.
_HARMLESS = ("initialFocalLength", "pxInitialFocalLength", "distortionInitializationMode", "undistortionOffset")


def _fits(source: Source) -> bool:
    views = source.document.get("views")
    first = views[0] if isinstance(views, list) and views else None
    return isinstance(first, dict) and bool(first.keys() & {"viewId", "poseId"})


def _read(source: Source) -> Iterator[ReaderItem]:
    document = source.document
    with at(source.path):
        version = tuple(numbers("version", required(document, "version"), 3).tolist())
        intrinsics, placed, rigs = (
            _by_id(document, *keys) for keys in (("intrinsics", "intrinsicId"), ("poses", "poseId"), ("rigs", "rigId"))
        )
        _, names = _photographs(document)
    if version > _NEWEST:
        yield WarningNote(
            f"is version {_dotted(version)}, and is read as {_dotted(_NEWEST)}, the newest that pinray knows"
        )
    yield Note("Meshroom turns its meshes: they need world=x,-y,-z", is_about_world=True)
    lens_of = cache(lambda key: _lens(_entry(intrinsics, key, "intrinsic"), version))
    for name, view in zip(names, document["views"], strict=True):
        with at(place := f"{source.path}: view {name!r}"):
            pose = _pose_of(view, placed, rigs)
            lens = lens_of(str(required(view, "intrinsicId"))) if pose else None
        yield ViewRecord(name, place, lens, pose) if pose else SkippedView(name, "were not reconstructed")
    yield from unread_by_name(document, ("version", "views", "intrinsics", "poses", "rigs"))
    yield from unread_by_name(merged(document["views"]), _VIEW_KEYS)
    for intrinsic in intrinsics.values():
        yield from unread_by_name(intrinsic, _LENS_KEYS, _HARMLESS)


def _photographs(document: Record) -> tuple[str, list[str]]:
    """Return the folder that holds all the photographs, and each one's path from there."""
    views = records("views", document["views"])
    paths = [string("path", required(view, "path", "a view")).replace("\\", "/") for view in views]
    folder = posixpath.commonprefix(paths).rpartition("/")[0]
    return folder, [path[len(folder) :].lstrip("/") for path in paths]


def _photograph_folders(source: Source) -> Iterator[Path]:
    folder, _ = _photographs(source.document)
    if not folder.startswith("//"):  # A network share is never followed.
        yield source.path.parent / folder


def _pose_of(view: Record, placed: dict[str, Record], rigs: dict[str, Record]) -> Pose | None:
    if (key := str(view.get("poseId"))) not in placed:
        return None
    pose = _pose(record("pose", required(placed[key], "pose")), "transform")
    if "rigId" not in view or flag(view.get("isPoseIndependant", True)):
        return pose
    mounts = records("subPoses", required(_entry(rigs, str(view["rigId"]), "rig"), "subPoses"))
    mount = _entry({str(index): each for index, each in enumerate(mounts)}, str(view.get("subPoseId")), "sub-pose")
    return None if mount.get("status") == "uninitialized" else poses.carried(pose, _pose(mount, "pose"))


def _pose(owner: Record, key: str) -> Pose:
    """Read a pose. Its rotation is stored as camera from world by columns, which is world from camera by rows."""
    transform = record(key, required(owner, key))
    rotation = numbers("rotation", required(transform, "rotation"), 9).reshape(3, 3)
    return poses.from_position(rotation, numbers("center", required(transform, "center"), 3))


def _lens(intrinsic: Record, version: Version) -> Calibration:
    width, height = size = size_of(required(intrinsic, "width"), required(intrinsic, "height"))
    center = numbers("principalPoint", required(intrinsic, "principalPoint"), 2)
    if version >= (1, 2, 1):
        center += width / 2, height / 2
    return integer_calibration((*_focal_lengths(intrinsic, version, width), *center), size, _model(intrinsic))


def _focal_lengths(intrinsic: Record, version: Version, width: int) -> tuple[float, float]:
    if version < (1, 2, 2):
        given = required(intrinsic, "pxFocalLength")
        lengths = numbers("pxFocalLength", given if isinstance(given, list) else [given], 1, 2)
        return lengths[0], lengths[-1]
    millimetres, sensor_width = named_numbers(intrinsic, "focalLength sensorWidth")
    focal = millimetres / positive("sensorWidth", sensor_width) * width
    ratio = positive("pixelRatio", number("pixelRatio", intrinsic.get("pixelRatio", 1)))
    if version < (1, 2, 5):
        return focal, focal / ratio
    return (focal, focal * ratio) if version < (1, 2, 11) else (focal / ratio, focal)


def _model(intrinsic: Record) -> LensModel:
    name = string("type", required(intrinsic, "type"))
    if name == "pinhole":
        name = string("distortionType", intrinsic.get("distortionType", name))
    if name not in _MODELS:
        raise FormatError(f"the lens is {name!r}, not one of {', '.join(_MODELS)}")
    if (undistortion := intrinsic.get("undistortionType", "none")) != "none":
        raise FormatError(f"undistortionType is {undistortion!r}, and only none is read")
    return model_of(*_MODELS[name], numbers("distortionParams", intrinsic.get("distortionParams", [])).tolist())


def _by_id(document: Record, key: str, id_key: str) -> dict[str, Record]:
    """Index the list at `key` by its entries' ids. Meshroom writes an empty list as an empty string."""
    return {str(required(entry, id_key, f"one of {key}")): entry for entry in records(key, document.get(key) or [])}


def _entry(entries: dict[str, Record], key: str, what: str) -> Record:
    if key not in entries:
        raise FormatError(f"uses {what} {key!r}, which the file lacks")
    return entries[key]


def _dotted(version: Version) -> str:
    return ".".join(f"{part:g}" for part in version)


FORMAT = Format(
    "meshroom",
    _fits,
    _read,
    "camera from world by columns, and the centre; OpenCV's axes; pixel centres at integers",
    photograph_folders=_photograph_folders,
    turns_photographs=False,
)
