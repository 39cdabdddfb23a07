"""Basalt's calibration JSON: lists of poses, lenses and sizes, with an entry for each camera of the rig."""

from collections.abc import Iterator

from pinray.camera.lenses.curved import FieldOfView, Fisheye624
from pinray.camera.lenses.model import LensModel, Pinhole
from pinray.camera.lenses.unified import ExtendedUnified
from pinray.errors import FormatError
from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.lenses import integer_calibration, model_of, model_with, named_model
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.unread import unread, unread_by_name
from pinray.formats.cameras.values import Record, at, named_numbers, numbers, record, required, sequence, size_of
from pinray.formats.cameras.views import Note, ReaderItem, ViewRecord, WarningNote

_LISTS = ("T_imu_cam", "intrinsics", "resolution")
_PINHOLE = "fx fy cx cy"
_FISHEYE624 = "k1 k2 k3 k4 k5 k6 p1 p2 s1 s2 s3 s4"


def _fits(source: Source) -> bool:
    rig = source.document.get("value0")
    return isinstance(rig, dict) and bool(rig.keys() & _LISTS[:2])


def _read(source: Source) -> Iterator[ReaderItem]:
    with at(source.path):
        lists = [sequence(key, required(source.document["value0"], key)) for key in _LISTS]
        if len({len(each) for each in lists}) > 1:
            counts = ", ".join(f"{len(each)} of {key}" for key, each in zip(_LISTS, lists, strict=True))
            raise FormatError(f"must have one of each for every camera, but has {counts}")
    yield Note("the world is the IMU's frame")
    yield from unread_by_name(source.document["value0"], _LISTS, harmless=("T_mocap_world", "T_imu_marker"))
    for index, (mount, camera, resolution) in enumerate(zip(*lists, strict=True)):
        with at(place := f"{source.path}: camera {index}"):
            *center, x, y, z, w = named_numbers(record("T_imu_cam", mount), "px py pz qx qy qz qw")
            pose = poses.from_position(poses.quaternion_rotation(w, x, y, z), center)
            camera = record("its entry in intrinsics", camera)
            values = record("intrinsics", required(camera, "intrinsics"))
            model, terms = _model(required(camera, "camera_type"), values)
            size = size_of(*numbers("resolution", resolution, 2))
            lens = integer_calibration(named_numbers(values, _PINHOLE), size, model)
        if isinstance(model, Fisheye624) and (model.p0 or model.p1):
            yield WarningNote("fisheye624's p1 and p2 are taken in Project Aria's order, the reverse of OpenCV's")
        yield from unread_by_name(camera, ("camera_type", "intrinsics"))
        yield from unread(values, f"{_PINHOLE} {terms}".split())
        yield ViewRecord(f"cam{index}", place, lens, pose, is_mount=True)


def _model(name: object, values: Record) -> tuple[LensModel, str]:
    """Return a camera's lens model, and the keys that hold its terms."""
    if name == "ucm":  # Basalt writes the unified model in the extended one's form, with a sphere for its ellipsoid.
        return model_of(ExtendedUnified, "alpha beta", [*named_numbers(values, "alpha"), 1]), "alpha"
    if name == "fov":
        (omega,) = named_numbers(values, "w")
        return FieldOfView(omega) if omega else Pinhole(), "w"
    if name == "fisheye624":
        return Fisheye624(*named_numbers(values, _FISHEYE624)), _FISHEYE624
    kind, terms = named_model("camera_type", name)
    return model_with(kind, terms, values), terms


FORMAT = Format("basalt", _fits, _read, "IMU from camera; OpenCV's axes; pixel centres at integers")
