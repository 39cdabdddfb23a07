"""Reads and writes transforms.json, the format of nerfstudio, instant-ngp and the NeRF synthetic scenes."""

import math
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path, PurePosixPath

import numpy as np

from pinray.arguments import Floats, positive
from pinray.camera import Camera
from pinray.camera.checks import Size, half_angle_tangent, image_size
from pinray.camera.colmap import is_whole_panorama
from pinray.camera.lenses.calibrated import CalibratedLens
from pinray.camera.lenses.curved import BrownConrady, Equirectangular, Fisheye
from pinray.camera.optics import Motion
from pinray.camera.pose import Pose
from pinray.errors import FormatError, InputError, PinrayError, PinrayWarning
from pinray.formats.cameras import colmap
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.lenses import model_of
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.unread import merged, unread_by_name
from pinray.formats.cameras.values import Record, at, flag, for_view, number, numbers, record, required, size_of, string
from pinray.formats.cameras.views import Calibration, Note, ReaderItem, ViewRecord, WarningNote
from pinray.formats.files import write_json
from pinray.formats.folders import find
from pinray.formats.names import frame_name

FILE_NAME = "transforms.json"
SIGNATURE = {"generator": "pinray"}
TERMS = ("k1", "k2", "k3", "k4", "p1", "p2")
PERSPECTIVE, FISHEYE, PANORAMA = "OPENCV", "OPENCV_FISHEYE", "EQUIRECTANGULAR"

_NERFSTUDIO_MARKS = {"camera_model", "applied_transform", "ply_file_path", "distortion_params"}
_FOCAL = {"x_fov", "y_fov", "fl_x", "fl_y", "camera_angle_x", "camera_angle_y"}
_PERSPECTIVE_ALIASES = ("SIMPLE_PINHOLE", "PINHOLE", "SIMPLE_RADIAL", "RADIAL", "PERSPECTIVE")
_UNREAD_LENSES = ("ftheta_p0", "ftheta_p1", "orthographic", "equirectangular", "k5", "k6")
_LENS_KEYS = {*_FOCAL, *TERMS, "w", "h", "cx", "cy", "camera_model", "distortion_params", "is_fisheye", "latlong"}
_FRAME_LISTS = ("frames", "train_frames", "val_frames", "test_frames")
_READOUT_TIME, _VELOCITIES = "rolling_shutter_time", ("camera_linear_velocity", "camera_angular_velocity")
# nerfstudio applied this swap to COLMAP's world before it began to record applied_transform.
_OLD_SWAP = [[0, 1, 0, 0], [1, 0, 0, 0], [0, 0, -1, 0]]


def _read(source: Source) -> Iterator[ReaderItem]:
    shared = source.document
    with at(source.path):
        world_from_stored = _undoing(shared)
        readout_time = number(_READOUT_TIME, shared.get(_READOUT_TIME) or 0)
    if readout_time < 0:
        yield WarningNote(f"{_READOUT_TIME} is negative, which has no known meaning, and is left out")
        readout_time = 0
    if _was_swapped_unrecorded(source):
        world_from_stored = _undoing(shared | {"applied_transform": _OLD_SWAP})
        yield Note("an old nerfstudio file: its world is swapped back to that of the COLMAP model beside it")
    elif shared.get("applied_transform") is not None:
        yield Note("applied_transform is undone")
    if "test_frames" in shared:
        yield Note("if this is ScanNet++, its mesh needs world=y,x,-z", is_about_world=True)
    frames = []
    for index, (label, frame) in enumerate(_frames(shared)):
        with at(place := f"{source.path}: {label}"):
            frame = record("the frame", frame)
            name = view_name(string("file_path", frame.get("file_path", frame_name(index))))
            view = ViewRecord(name, place, _calibration(_settings(shared, frame)), _pose(frame, world_from_stored))
            rolling = _rolling(frame, readout_time, world_from_stored) if readout_time else None
        frames.append(frame)
        yield replace(view, rolling=rolling)
        if rolling:
            yield Note(f"rows are read out from the top in {readout_time:g} s, at each frame's camera velocities")
        elif readout_time:
            yield WarningNote(f"{_READOUT_TIME} is left out of the frames that lack {' or '.join(_VELOCITIES)}")
    applied = "applied_transform", "applied_scale", _READOUT_TIME
    yield from unread_by_name(shared, {*_LENS_KEYS, *_FRAME_LISTS, *SIGNATURE, *applied})
    used = _VELOCITIES if readout_time else ()
    yield from unread_by_name(merged(frames), {*_LENS_KEYS, *used, "file_path", "transform_matrix"})


def _rolling(frame: Record, seconds: float, world_from_stored: Floats) -> Motion | None:
    """Return the motion during a read-out, as Spectacular AI gives it: velocities in the camera's own, OpenGL axes."""
    if any(frame.get(key) is None for key in _VELOCITIES):
        return None
    travel, turn = (seconds * numbers(key, frame[key], 3) for key in _VELOCITIES)
    if not math.hypot(*turn) <= math.pi:
        raise FormatError(f"{_VELOCITIES[1]} turns the camera by more than half a circle in {_READOUT_TIME}")
    return Motion.of(travel * np.cbrt(abs(np.linalg.det(world_from_stored))), turn)


def _frames(shared: Record) -> Iterator[tuple[str, object]]:
    """Yield every frame with its place, including those that ScanNet++ keeps apart in test_frames."""
    for key in _FRAME_LISTS:
        frames = shared[key] if isinstance(shared.get(key), list) else []
        for index, frame in enumerate(frames):
            if key == "frames" or isinstance(frame, dict):
                yield f"{key[:-1]} {index}", frame


def _was_swapped_unrecorded(source: Source) -> bool:
    """Test whether an old nerfstudio swapped the world without recording it.

    nerfstudio itself takes a colmap/sparse/0 beside the file as the sign. Here, files that it did not write are exempt.
    """
    shared = source.document
    is_instant_ngps = "camera_angle_x" in shared and not shared.keys() & _NERFSTUDIO_MARKS
    if shared.get("applied_transform") is not None or SIGNATURE.items() <= shared.items() or is_instant_ngps:
        return False
    folder = find(source.path.parent, "colmap/sparse/0")
    return folder is not None and not _is_in_the_world_of(folder, shared)


def _is_in_the_world_of(folder: Path, shared: Record) -> bool:
    """Test whether the first frame already has the pose that the COLMAP model in `folder` gives its photograph."""
    try:
        frame = record("", next(iter(shared["frames"]), None))
        name, stored = PurePosixPath(view_name(string("", frame.get("file_path")))).name, _pose(frame, np.eye(4))
        twins = [view.pose for view in colmap.views_in(folder) if PurePosixPath(view.name).name == name]
    except PinrayError:
        return False
    return any(pose and np.allclose(pose.world_from_camera, stored.world_from_camera, atol=1e-3) for pose in twins)


def view_name(file_path: str) -> str:
    return re.sub(r"^(\./+)+", "", file_path.replace("\\", "/"))


def _undoing(shared: Record) -> Floats:
    """Return the matrix that takes nerfstudio's poses back to the reconstruction's frame, where the user's mesh is."""
    applied = np.eye(4)
    if shared.get("applied_transform") is not None:
        applied[:3] = numbers("applied_transform", shared["applied_transform"], 12, 16).reshape(-1, 4)[:3]
    applied[:3] *= positive("applied_scale", number("applied_scale", shared.get("applied_scale", 1)))
    if not abs(np.linalg.det(applied)) > 1e-30:
        raise FormatError("applied_transform has no inverse")
    return np.linalg.inv(applied).astype(np.float64)


def _pose(frame: Record, world_from_stored: Floats) -> Pose:
    entries = numbers("transform_matrix", required(frame, "transform_matrix"), 12, 16)
    matrix = np.eye(4)
    matrix.flat[: len(entries)] = entries
    matrix[:3] = world_from_stored[:3] @ matrix
    # Scaling a camera in Blender does not change what it sees, so the scale is removed.
    matrix[:3, :3] /= np.linalg.norm(matrix[:3, :3]) / math.sqrt(3) or 1
    return Pose.from_matrix("transform_matrix", matrix, "opengl", inverse=False)


def _settings(shared: Record, frame: Record) -> Record:
    """Merge the file's lens values with a frame's.

    In nerfstudio the file's values win, and in instant-ngp the frame's. Keys that are different ways to say one thing
    all come from the same side.
    """
    if shared.keys() & _NERFSTUDIO_MARKS:
        winner, other, rivals = shared, frame, {*TERMS, "distortion_params"}
    else:
        winner, other, rivals = frame, shared, _FOCAL
    winner, other = _without_nulls(winner), _without_nulls(other)
    overruled = rivals if winner.keys() & rivals else set()
    return {key: value for key, value in other.items() if key not in overruled} | winner


def _without_nulls(values: Record) -> Record:
    return {key: value for key, value in values.items() if value is not None}


def _calibration(settings: Record) -> Calibration | None:
    size = size_of(required(settings, "w"), required(settings, "h")) if settings.keys() & {"w", "h"} else None
    model = _model(settings)
    if model == PANORAMA:
        return Calibration(Camera.equirectangular, (), size, fits_any_size=True)
    given = {key: number(key, settings[key]) for key in sorted({*_FOCAL, "cx", "cy"} & settings.keys())}
    if not given.keys() & _FOCAL:
        return None
    if "distortion_params" in settings:
        terms = tuple(numbers("distortion_params", settings["distortion_params"], 6).tolist())
    else:
        terms = tuple(number(term, settings.get(term, 0)) for term in TERMS)
    in_pixels = given.keys() & {"fl_x", "fl_y", "cx", "cy"}
    return Calibration(_camera, (model, tuple(given.items()), terms), size, fits_any_size=not in_pixels)


def _model(settings: Record) -> str:
    if unread := next((key for key in _UNREAD_LENSES if settings.get(key)), None):
        raise FormatError(f"a lens with {unread} is not read")
    implied = FISHEYE if flag(settings.get("is_fisheye")) else PANORAMA if flag(settings.get("latlong")) else None
    model = implied or string("camera_model", settings.get("camera_model", PERSPECTIVE)).strip().upper()
    if model not in (PERSPECTIVE, FISHEYE, PANORAMA, *_PERSPECTIVE_ALIASES):
        raise FormatError(f"camera_model is {model!r}, not {PERSPECTIVE}, {FISHEYE}, {PANORAMA} or a pinhole")
    return model


def _camera(model: str, pairs: tuple[tuple[str, float], ...], terms: tuple[float, ...], size: Size) -> Camera:
    given, (width, height) = dict(pairs), size
    fx, fy = _focal_length(given, "x", width), _focal_length(given, "y", height)
    fx, fy, cx, cy = fx or fy, fy or fx, given.get("cx", width / 2), given.get("cy", height / 2)
    # A perspective lens's k4 multiplies r⁸, and is not OpenCV's divisor.
    kind, names = (Fisheye, "k1 k2 k3 k4 p1 p2") if model == FISHEYE else (BrownConrady, "k1 k2 k3 k8 p1 p2")
    return Camera(CalibratedLens(image_size(size), fx, fy, cx, cy, 0.0, model_of(kind, names, terms)))


def _focal_length(given: dict[str, float], axis: str, extent: int) -> float:
    """Return the focal length along an axis in pixels, or 0 if only the other axis has one."""
    if (key := f"{axis}_fov") in given:
        return extent / 2 / half_angle_tangent(key, given[key])
    if (key := f"fl_{axis}") in given:
        return positive(key, given[key])
    if (key := f"camera_angle_{axis}") in given:
        return extent / 2 / half_angle_tangent(f"{key}, which is in radians,", math.degrees(given[key]))
    return 0


FORMAT = Format(
    "transforms",
    lambda source: isinstance(source.document.get("frames"), list),
    _read,
    "world from camera; OpenGL's axes; pixel centres at halves",
    turns_photographs=False,
)


def write(cameras: Mapping[str, Camera], files: Sequence[str], path: Path) -> None:
    """Write the cameras. `files` has the `file_path` of each."""
    models, lenses, frames = set(), [], []
    for (name, camera), file in zip(cameras.items(), files, strict=True):
        with for_view(name):
            model, lens = _lens_record(camera)
            frames.append({"file_path": _file_path(file), "transform_matrix": camera.world_from_camera.tolist()})
        models.add(model)
        lenses.append(lens)
    if len(models) > 1:
        raise InputError(f"transforms.json has one camera_model, but these views need {' and '.join(sorted(models))}")
    # A lens is never written in both the file and its frames, since the two tools disagree on which would win.
    if all(lens == lenses[0] for lens in lenses):
        body = lenses[0] | {"frames": frames}
    else:
        body = {"frames": [frame | lens for frame, lens in zip(frames, lenses, strict=True)]}
    write_json(SIGNATURE | {"camera_model": models.pop()} | body, path)
    misread = {
        cause: name for name, lens in reversed([*zip(cameras, lenses, strict=True)]) if (cause := _misreading(lens))
    }
    for cause, name in misread.items():
        message = f"{path}: nerfstudio reads view {name!r} as written, but instant-ngp {cause}"
        warnings.warn(message, PinrayWarning, stacklevel=3)


def _misreading(lens: Record) -> str | None:
    """Say how instant-ngp would misread a lens, or return None.

    It has four slots for terms. p1 and p2 share the slots of k3 and k4, and four zeros make a pinhole.
    """
    used = [term for term in TERMS if lens.get(term)]
    if not lens.get("is_fisheye"):
        lost = [term for term in used if term in ("k3", "k4")]
        return f"would drop its {' and '.join(lost)}" if lost else None
    if not used:
        return "would take a fisheye with no terms for a pinhole"
    return "would take a fisheye's p1 and p2 for k3 and k4" if {"p1", "p2"} & set(used) else None


def _file_path(name: str) -> str:
    if view_name(name) != name:
        raise InputError(f"in transforms.json a name is a path, and this one would read back as {view_name(name)!r}")
    return name


def _lens_record(camera: Camera) -> tuple[str, Record]:
    lens, (width, height) = camera.lens, camera.size
    if not isinstance(lens, CalibratedLens):
        raise InputError("transforms.json cannot describe a sampled or magnified camera, or a table of rays")
    if lens.skew or min(lens.fx, lens.fy) < 0:
        raise InputError(f"transforms.json has no camera model for {'skewed pixels' if lens.skew else 'a mirror'}")
    values: Record = {"w": width, "h": height, "fl_x": lens.fx, "fl_y": lens.fy, "cx": lens.cx, "cy": lens.cy}
    if isinstance(lens.model, Equirectangular):
        if not is_whole_panorama(lens):
            raise InputError("transforms.json has no camera model for a cropped or zoomed panorama")
        return PANORAMA, values | {"fl_x": width / 2, "fl_y": height, "latlong": True}
    if isinstance(lens.model, Fisheye):
        terms = {name: value for name, value in asdict(lens.model).items() if value}
        if lost := [name for name in terms if name not in TERMS]:
            raise InputError(f"transforms.json has no place for this fisheye's {', '.join(lost)}")
        return FISHEYE, values | terms | {"is_fisheye": True}
    return PERSPECTIVE, values | dict(zip(TERMS, camera.to_nerfstudio().dist.tolist(), strict=True))
