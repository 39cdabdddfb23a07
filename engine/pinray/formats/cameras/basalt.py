"""Basalt's calibration JSON: lists of poses, lenses and sizes, with an entry for each camera of the rig."""

from collections.abc import Iterator

from pinray.errors import FormatError
from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.lenses import integer_calibration, model_with, named_model
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.unread import unread
from pinray.formats.cameras.values import at, named_numbers, numbers, record, required, sequence, size_of
from pinray.formats.cameras.views import Note, ReaderItem, ViewRecord

_LISTS = ("T_imu_cam", "intrinsics", "resolution")
_PINHOLE = "fx fy cx cy"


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
    for index, (mount, camera, resolution) in enumerate(zip(*lists, strict=True)):
        with at(place := f"{source.path}: camera {index}"):
            *center, x, y, z, w = named_numbers(record("T_imu_cam", mount), "px py pz qx qy qz qw")
            pose = poses.from_position(poses.quaternion_rotation(w, x, y, z), center)
            camera = record("its entry in intrinsics", camera)
            values = record("intrinsics", required(camera, "intrinsics"))
            kind, terms = named_model("camera_type", required(camera, "camera_type"))
            size = size_of(*numbers("resolution", resolution, 2))
            lens = integer_calibration(named_numbers(values, _PINHOLE), size, model_with(kind, terms, values))
        yield from unread(values, f"{_PINHOLE} {terms}".split())
        yield ViewRecord(f"cam{index}", place, lens, pose, is_mount=True)


FORMAT = Format("basalt", _fits, _read, "IMU from camera; OpenCV's axes; pixel centres at integers")
