"""COLMAP's cameras.bin, images.bin, rigs.bin and frames.bin."""

import os
import struct
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

from pinray.errors import FormatError, InputError
from pinray.formats.cameras.colmap_model import (
    IDENTITY,
    PARAMETER_COUNTS,
    CameraRecord,
    FrameRecord,
    ImageRecord,
    RigRecord,
)
from pinray.formats.cameras.values import at, numbers, size_of
from pinray.formats.files import decode, opened

SUFFIX = ".bin"

_MODELS = list(PARAMETER_COUNTS)
_COUNT = struct.Struct("<Q")
_CAMERA = struct.Struct("<IiQQ")
_IMAGE = struct.Struct("<I7dI")
_RIG, _SENSOR, _HAS_POSE, _POSE = map(struct.Struct, ("<II", "<iI", "<B", "<7d"))
_FRAME, _DATUM = struct.Struct("<II7dI"), struct.Struct("<iIQ")
_CAMERA_SENSOR = 0
_OBSERVATION_BYTES = 24
_LONGEST_NAME = 4096

_Record = TypeVar("_Record")


class _Cursor:
    """Reads a file's records and skips its observations, which make up nearly all of the file."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._length = os.fstat(file.fileno()).st_size

    @property
    def remaining(self) -> int:
        return self._length - self._file.tell()

    def take(self, layout: struct.Struct) -> tuple[Any, ...]:
        if layout.size > self.remaining:
            raise FormatError(f"the file is cut short at byte {self._length:,}")
        return layout.unpack(self._file.read(layout.size))

    def count(self, what: str, least_bytes_each: int) -> int:
        count: int = self.take(_COUNT)[0]
        if count * least_bytes_each > self.remaining:
            raise FormatError(
                f"{count:,} {what} cannot fit in the {self.remaining:,} bytes that remain: "
                "the file is cut short or damaged"
            )
        return count

    def name(self) -> str:
        start = self._file.tell()
        name, end, _ = self._file.read(_LONGEST_NAME + 1).partition(b"\0")
        if not end:
            raise FormatError("the name has no end: the file is cut short or damaged")
        self._file.seek(start + len(name) + 1)
        return decode(name)

    def skip(self, length: int) -> None:
        self._file.seek(length, os.SEEK_CUR)

    def finish(self, what: str) -> None:
        if self.remaining:
            raise FormatError(f"{self.remaining:,} bytes follow the last of the {what} that its header counts")


def read_cameras(path: Path) -> list[CameraRecord]:
    return _records(path, "cameras", _CAMERA.size, _camera)


def read_images(path: Path) -> list[ImageRecord]:
    return _records(path, "images", _IMAGE.size + 1 + _COUNT.size, _image)


def read_rigs(path: Path) -> list[RigRecord]:
    return _records(path, "rigs", _RIG.size, _rig)


def read_frames(path: Path) -> list[FrameRecord]:
    return _records(path, "frames", _FRAME.size, _frame)


def _records(path: Path, what: str, least_bytes_each: int, read: Callable[[_Cursor, str], _Record]) -> list[_Record]:
    """Read a count, and then that many records. Each is told its place, for later messages."""
    records = []
    with opened(path) as file, at(path):
        cursor = _Cursor(file)
        for index in range(cursor.count(what, least_bytes_each)):
            with at(place := f"record {index + 1}"):
                records.append(read(cursor, f"{path}: {place}"))
        cursor.finish(what)
    return records


def _camera(cursor: _Cursor, place: str) -> CameraRecord:
    camera_id, model_id, width, height = cursor.take(_CAMERA)
    if not 0 <= model_id < len(_MODELS):
        raise FormatError(f"{model_id} is not the id of a COLMAP camera model")
    model = _MODELS[model_id]
    parameters = numbers(f"the {model} model", cursor.take(struct.Struct(f"<{PARAMETER_COUNTS[model]}d")))
    return CameraRecord(camera_id, model, size_of(width, height), tuple(parameters.tolist()), place)


def _image(cursor: _Cursor, place: str) -> ImageRecord:
    image_id, *values, camera_id = cursor.take(_IMAGE)
    pose, name = _pose(values), cursor.name()
    cursor.skip(cursor.count("observations", _OBSERVATION_BYTES) * _OBSERVATION_BYTES)
    return ImageRecord(image_id, pose, camera_id, name, place)


def _rig(cursor: _Cursor, place: str) -> RigRecord:
    rig_id, count = cursor.take(_RIG)
    mounts: dict[int, tuple[float, ...] | None] = {}
    for position in range(count):
        kind, sensor_id = cursor.take(_SENSOR)
        mount: tuple[float, ...] | None = None if position else IDENTITY
        if position and cursor.take(_HAS_POSE)[0]:
            mount = _pose(cursor.take(_POSE))
        if kind == _CAMERA_SENSOR:
            mounts[sensor_id] = mount
    return RigRecord(rig_id, mounts, place)


def _frame(cursor: _Cursor, place: str) -> FrameRecord:
    frame_id, rig_id, *values, count = cursor.take(_FRAME)
    pose, data = _pose(values), [cursor.take(_DATUM) for _ in range(count)]
    image_ids = [image_id for kind, _, image_id in data if kind == _CAMERA_SENSOR]
    return FrameRecord(frame_id, rig_id, pose, image_ids, place)


def _pose(values: Sequence[float]) -> tuple[float, ...]:
    return tuple(numbers("the pose", values).tolist())


def encode(cameras: Sequence[CameraRecord], images: Sequence[ImageRecord]) -> dict[str, bytes]:
    none = _COUNT.pack(0)
    return {
        "cameras": _COUNT.pack(len(cameras)) + b"".join(map(_packed_camera, cameras)),
        "images": _COUNT.pack(len(images)) + b"".join(_packed_image(image) + none for image in images),
        "points3D": none,
    }


def _packed_camera(camera: CameraRecord) -> bytes:
    header = _CAMERA.pack(camera.id, _MODELS.index(camera.model), *camera.size)
    return header + struct.pack(f"<{len(camera.parameters)}d", *camera.parameters)


def _packed_image(image: ImageRecord) -> bytes:
    name = image.name.encode()
    if b"\0" in name or len(name) > _LONGEST_NAME:
        raise InputError(f"view {image.name!r}: a name in a binary model has no NUL and at most {_LONGEST_NAME} bytes")
    return _IMAGE.pack(image.id, *image.pose, image.camera_id) + name + b"\0"
