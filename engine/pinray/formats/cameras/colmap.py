"""COLMAP's sparse models. Points, rigs and frames are not needed: the images file has every pose."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Protocol, TypeVar

from pinray.camera import Camera
from pinray.camera.checks import image_size
from pinray.camera.colmap import lens_from_colmap
from pinray.errors import FileError, FormatError, InputError
from pinray.formats.cameras import colmap_binary, colmap_text, poses
from pinray.formats.cameras.colmap_model import CameraRecord, ImageRecord
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.values import at, for_view
from pinray.formats.cameras.views import ViewRecord
from pinray.formats.files import read_bytes, written_whole
from pinray.formats.folders import find

# Binary files come first, because they win where both kinds exist, as in COLMAP.
MODEL_FILES = tuple(
    stem + suffix for suffix in (".bin", ".txt") for stem in ("cameras", "images", "points3D", "rigs", "frames")
)

_TEXT_CAMERA = re.compile(r"\d+\s+[A-Za-z][A-Za-z_]+\s+\d+\s+\d+\s+\S")
_CONVENTIONS = "camera from world; OpenCV's axes; pixel centres at halves"

_Record = TypeVar("_Record", CameraRecord, ImageRecord)


class ModelCodec(Protocol):
    SUFFIX: str

    def read_cameras(self, path: Path) -> Iterable[CameraRecord]: ...
    def read_images(self, path: Path) -> Iterable[ImageRecord]: ...
    def encode(self, cameras: list[CameraRecord], images: list[ImageRecord]) -> dict[str, bytes]: ...


def is_model_file(path: Path) -> bool:
    return path.name.lower() in map(str.lower, MODEL_FILES)


def model_in(folder: Path) -> Path | None:
    """Return one file of the model in `folder`, preferring a model that has both its cameras and its images."""
    pairs = [[find(folder, stem + suffix) for stem in ("cameras", "images")] for suffix in (".bin", ".txt")]
    whole_first = sorted(pairs, key=all, reverse=True)
    return next((path for pair in whole_first for path in pair if path), None)


def views_in(folder: Path) -> Iterable[ViewRecord]:
    model = model_in(folder)
    return _read(model, colmap_binary if model.suffix.lower() == ".bin" else colmap_text) if model else ()


def write_text(cameras: Mapping[str, Camera], folder: Path) -> None:
    _write(cameras, folder, colmap_text)


def write_binary(cameras: Mapping[str, Camera], folder: Path) -> None:
    _write(cameras, folder, colmap_binary)


def _is_text(source: Source) -> bool:
    path = source.path
    is_companion = is_model_file(path) and path.stem.lower() != "cameras" and find(path.parent, "cameras.txt")
    return bool(is_companion or _TEXT_CAMERA.match(source.first_line))


def _read(path: Path, encoding: ModelCodec) -> Iterator[ViewRecord]:
    cameras_path, images_path = _model_files(path, encoding.SUFFIX)
    cameras = _by_id(encoding.read_cameras(cameras_path))
    lenses = {key: _lens(camera) for key, camera in cameras.items()}
    if images_path is None:
        yield from (ViewRecord(f"camera{key}", cameras[key].place, lens, poses.ORIGIN) for key, lens in lenses.items())
        return
    for image in _by_id(encoding.read_images(images_path)).values():
        with at(image.place):
            if image.camera_id not in lenses:
                raise FormatError(f"{image.name!r} uses camera {image.camera_id}, which {cameras_path.name} lacks")
            pose = poses.from_extrinsics(poses.quaternion_rotation(*image.pose[:4]), image.pose[4:])
        yield ViewRecord(image.name, image.place, lenses[image.camera_id], pose, named_in=images_path)


def _lens(camera: CameraRecord) -> Camera:
    with at(camera.place):
        return Camera(lens_from_colmap(camera.model, camera.parameters, image_size(camera.size)))


def _model_files(path: Path, suffix: str) -> tuple[Path, Path | None]:
    """Return the cameras file and the images file. The second is None if the cameras are a bare calibration."""
    if not is_model_file(path):
        return path, None
    cameras, images, points = (find(path.parent, stem + suffix) for stem in ("cameras", "images", "points3D"))
    if cameras is None or (images is None and points):
        raise FileError(f"{path.parent}: the COLMAP model has no {'images' if cameras else 'cameras'}{suffix}")
    return cameras, images


def _by_id(records: Iterable[_Record]) -> dict[int, _Record]:
    result: dict[int, _Record] = {}
    for record in records:
        if result.setdefault(record.id, record) is not record:
            raise FormatError(f"{record.place}: the id {record.id} is used twice")
    return result


def _write(cameras: Mapping[str, Camera], folder: Path, encoding: ModelCodec) -> None:
    lenses: dict[object, CameraRecord] = {}
    images = []
    for image_id, (name, camera) in enumerate(cameras.items(), 1):
        with for_view(name):
            if re.search("[\ud800-\udfff]", name):
                raise InputError("the name is not valid Unicode")
            if camera.lens not in lenses:
                model, parameters = camera.to_colmap()
                lenses[camera.lens] = CameraRecord(len(lenses) + 1, model, camera.size, tuple(parameters))
        matrix = camera.pose_matrix("camera_from_world", axes="opencv")
        pose = (*poses.rotation_quaternion(matrix[:3, :3]), *matrix[:3, 3].tolist())
        images.append(ImageRecord(image_id, pose, lenses[camera.lens].id, name))
    files = {stem + encoding.SUFFIX: data for stem, data in encoding.encode(list(lenses.values()), images).items()}
    _check_vacant(folder, files)
    # All the files are written in full before any is renamed into place.
    with ExitStack() as stack:
        for name, data in files.items():
            stack.enter_context(written_whole(folder / name)).write_bytes(data)


def _check_vacant(folder: Path, files: Mapping[str, bytes]) -> None:
    """Refuse to write over another model, whose points would be lost or whose files would be read instead of ours."""
    for name in MODEL_FILES:
        existing, ours = find(folder, name), files.get(name)
        if existing and (ours is None or read_bytes(existing, len(ours) + 1) != ours):
            raise FileError(
                f"{folder}: already holds a COLMAP model ({existing.name}): choose another folder, or remove that model"
            )


BINARY = Format(
    "colmap-binary",
    # A binary model has no magic number, so only its name identifies it.
    lambda source: is_model_file(source.path) and source.path.suffix.lower() == ".bin",
    lambda source: _read(source.path, colmap_binary),
    _CONVENTIONS,
    turns_photographs=False,
)
TEXT = Format(
    "colmap-text", _is_text, lambda source: _read(source.path, colmap_text), _CONVENTIONS, turns_photographs=False
)
# A file that has a model's name and fits no other format is a damaged model, and the reader says what is wrong.
DAMAGED_TEXT = replace(TEXT, fits=lambda source: is_model_file(source.path))
