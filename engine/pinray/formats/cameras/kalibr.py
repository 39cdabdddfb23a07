"""Kalibr's camchain YAML: the cameras of a rig, each placed from an IMU or from the camera before it."""

import re
from collections.abc import Iterator

from pinray.camera.lenses.curved import BrownConrady
from pinray.camera.lenses.model import Pinhole
from pinray.camera.lenses.unified import Unified
from pinray.camera.pose import Pose
from pinray.errors import FormatError
from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.lenses import integer_calibration, model_of, named_model
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.unread import unread, unread_by_name
from pinray.formats.cameras.values import Record, at, numbers, record, required, size_of
from pinray.formats.cameras.views import Calibration, Note, ReaderItem, ViewRecord, WarningNote

LENS_KEYS = (
    "resolution",
    "camera_model",
    "intrinsics",
    "distortion_model",
    "distortion_coeffs",
    "distortion_coefficients",
)
_FROM_IMU, _TO_IMU, _FROM_PREVIOUS = "T_cam_imu", "T_imu_cam", "T_cn_cnm1"
_CAMERA = re.compile(r"cam\d{1,4}")


def lens_of(camera: Record) -> Calibration:
    """Read a camera's lens. Its `intrinsics` are the projection's own terms, if it has any, and then fu fv pu pv."""
    projection, terms = named_model("camera_model", camera.get("camera_model", "pinhole"))
    leading = {Pinhole: 0, Unified: 1}.get(projection, 2)
    if leading and not terms.startswith(("xi", "alpha")):
        raise FormatError(f"camera_model is {camera['camera_model']!r}, not pinhole, omni, ds or eucm")
    intrinsics = numbers("intrinsics", required(camera, "intrinsics"), leading + 4).tolist()
    name = required(camera, "distortion_model") if projection is Pinhole else camera.get("distortion_model", "none")
    distortion, distortion_terms = named_model("distortion_model", name)
    key = "distortion_coefficients" if "distortion_coefficients" in camera else "distortion_coeffs"
    coefficients = [] if distortion is Pinhole else numbers(key, required(camera, key)).tolist()
    if distortion is Pinhole and numbers(key, camera.get(key, [])).any():
        raise FormatError(f"distortion_model is {name!r}, but {key} are not zero")
    if len(coefficients) < min(len(distortion_terms.split()), 4):
        raise FormatError(f"{key} must hold the terms {distortion_terms}, not {len(coefficients)} numbers")
    if projection is Pinhole:
        model = model_of(distortion, distortion_terms, coefficients)
    elif not any(coefficients) or (projection, distortion) == (Unified, BrownConrady):
        model = model_of(projection, terms, intrinsics[:leading] + coefficients)
    else:
        raise FormatError(f"the {camera['camera_model']} lens is not read with {name} distortion")
    size = size_of(*numbers("resolution", required(camera, "resolution"), 2))
    return integer_calibration(intrinsics[leading:], size, model)


def _names(document: Record) -> list[str]:
    return sorted(filter(_CAMERA.fullmatch, document), key=lambda name: int(name[3:]))


def _fits(source: Source) -> bool:
    cameras = (source.document[name] for name in _names(source.document))
    return any(isinstance(camera, dict) and camera.keys() & {"intrinsics", "camera_model"} for camera in cameras)


def _read(source: Source) -> Iterator[ReaderItem]:
    names, lenses, mounts, steps = _names(source.document), [], [], []
    for name in names:
        with at(f"{source.path}: {name}"):
            camera = record("the camera", source.document[name])
            lenses.append(lens_of(camera))
            mounts.append(_pose(camera, _FROM_IMU, inverse=True) or _pose(camera, _TO_IMU, inverse=False))
            steps.append(_pose(camera, _FROM_PREVIOUS, inverse=True))
        yield from unread(camera, (*LENS_KEYS, _FROM_IMU, _TO_IMU, _FROM_PREVIOUS))
    yield from unread_by_name(source.document, names)
    has_imu = any(mounts)
    yield Note(f"the world is {'the IMU' if has_imu else names[0]}'s frame")
    placed = _along_the_chain(mounts if has_imu else [poses.ORIGIN, *mounts[1:]], steps)
    for name, lens, pose in zip(names, lenses, placed, strict=True):
        if pose is None:
            yield WarningNote(f"nothing says where {name} stands, so it is at the origin")
        yield ViewRecord(
            name, f"{source.path}: {name}", lens, pose or poses.ORIGIN, is_mount=has_imu and pose is not None
        )


def _pose(camera: Record, key: str, inverse: bool) -> Pose | None:
    return poses.from_matrix(key, camera[key], inverse=inverse) if key in camera else None


def _along_the_chain(known: list[Pose | None], steps: list[Pose | None]) -> list[Pose | None]:
    """Place the cameras that have no pose yet from their neighbours in the chain.

    Each step is a camera's pose in the frame of the camera before it. The first camera's step only closes a ring, and
    is not used.
    """
    placed = list(known)
    for index in range(1, len(placed)):
        if (before := placed[index - 1]) and (step := steps[index]) and not placed[index]:
            placed[index] = poses.carried(before, step)
    for index in reversed(range(1, len(placed))):
        if (after := placed[index]) and (step := steps[index]) and not placed[index - 1]:
            placed[index - 1] = poses.carried(after, poses.inverse(step))
    return placed


FORMAT = Format("kalibr", _fits, _read, "camera from IMU or from camera; OpenCV's axes; pixel centres at integers")
