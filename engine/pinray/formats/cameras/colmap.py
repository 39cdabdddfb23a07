"""COLMAP's sparse models. As in COLMAP, the poses of rigs and frames overrule those of the images file."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Protocol, TypeVar

import numpy as np

from pinray.arguments import listed
from pinray.camera import Camera
from pinray.camera.checks import image_size
from pinray.camera.colmap import lens_from_colmap
from pinray.camera.pose import Pose
from pinray.errors import FileError, FormatError, InputError
from pinray.formats.cameras import colmap_binary, colmap_text, poses
from pinray.formats.cameras.colmap_model import IDENTITY, CameraRecord, FrameRecord, ImageRecord, RigRecord
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.values import at, for_view
from pinray.formats.cameras.views import ReaderItem, Unused, ViewRecord, WarningNote
from pinray.formats.files import read_bytes, written_whole
from pinray.formats.folders import find

# Binary files come first, because they win where both kinds exist, as in COLMAP.
MODEL_FILES = tuple(
    stem + suffix for suffix in (".bin", ".txt") for stem in ("cameras", "images", "points3D", "rigs", "frames")
)

_TEXT_CAMERA = re.compile(r"\d+\s+[A-Za-z][A-Za-z_]+\s+\d+\s+\d+\s+\S")
_CONVENTIONS = "camera from world; OpenCV's axes; pixel centres at halves"
# Two copies of a pose differ by this much through arithmetic, and by this much if they were printed with six digits.
_ROUNDING, _PRINTED = 1e-11, 1e-4

_Record = TypeVar("_Record", CameraRecord, ImageRecord, RigRecord)


class ModelCodec(Protocol):
    SUFFIX: str

    def read_cameras(self, path: Path) -> Iterable[CameraRecord]: ...
    def read_images(self, path: Path) -> Iterable[ImageRecord]: ...
    def read_rigs(self, path: Path) -> Iterable[RigRecord]: ...
    def read_frames(self, path: Path) -> Iterable[FrameRecord]: ...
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
    items = _read(model, colmap_binary if model.suffix.lower() == ".bin" else colmap_text) if model else ()
    return (each for each in items if isinstance(each, ViewRecord))


def write_text(cameras: Mapping[str, Camera], folder: Path) -> None:
    _write(cameras, folder, colmap_text)


def write_binary(cameras: Mapping[str, Camera], folder: Path) -> None:
    _write(cameras, folder, colmap_binary)


def _is_text(source: Source) -> bool:
    path = source.path
    is_companion = is_model_file(path) and path.stem.lower() != "cameras" and find(path.parent, "cameras.txt")
    return bool(is_companion or _TEXT_CAMERA.match(source.first_line))


def _read(path: Path, encoding: ModelCodec) -> Iterator[ReaderItem]:
    cameras_path, images_path = _model_files(path, encoding.SUFFIX)
    cameras = _by_id(encoding.read_cameras(cameras_path))
    lenses = {key: _lens(camera) for key, camera in cameras.items()}
    if images_path is None:
        yield from (ViewRecord(f"camera{key}", cameras[key].place, lens, poses.ORIGIN) for key, lens in lenses.items())
        return
    images, stated = _by_id(encoding.read_images(images_path)), {}
    for image in images.values():
        with at(image.place):
            if image.camera_id not in lenses:
                raise FormatError(f"{image.name!r} uses camera {image.camera_id}, which {cameras_path.name} lacks")
            stated[image.id] = _pose(image.pose)
    overruling, warning_notes = _overruling(images_path, encoding, images, stated)
    for image in images.values():
        pose = overruling.get(image.id) or stated[image.id]
        yield ViewRecord(image.name, image.place, lenses[image.camera_id], pose, named_in=images_path)
    yield from warning_notes
    if twin := find(path.parent, "images.txt" if encoding.SUFFIX == ".bin" else "images.bin"):
        yield Unused(f"the model of {twin.name}")


def _overruling(
    images_path: Path, encoding: ModelCodec, images: dict[int, ImageRecord], stated: dict[int, Pose]
) -> tuple[dict[int, Pose], list[WarningNote]]:
    """Return the poses that rigs and frames give, where they are not those that the images file states."""
    rigs_path, frames_path = (find(images_path.parent, stem + encoding.SUFFIX) for stem in ("rigs", "frames"))
    if not (rigs_path and frames_path):
        lone = rigs_path or frames_path
        return {}, [WarningNote(f"skipped {lone.name}: rigs and frames are only read together")] if lone else []
    rigs, frames = _by_id(encoding.read_rigs(rigs_path)), list(encoding.read_frames(frames_path))
    frame_of = {key: frame for frame in frames for key in frame.image_ids}
    overruling, moved, unplaced = {}, [], []
    for key, image in images.items():
        frame = frame_of.get(key)
        mount = rigs[frame.rig_id].mounts.get(image.camera_id) if frame and frame.rig_id in rigs else None
        if not (frame and mount):
            unplaced.append(image.name)
        elif (frame.pose, mount) != (image.pose, IDENTITY):
            with at(frame.place):
                pose = poses.carried(_pose(frame.pose), _pose(mount))
            if (gap := _gap(pose, stated[key])) > _ROUNDING:
                overruling[key] = pose
            if gap > _PRINTED:
                moved.append(image.name)
    texts = []
    if moved:
        texts.append(
            f"{frames_path.name} and {images_path.name} disagree on {listed(moved)}: took the first, as COLMAP does. "
            f"If only {images_path.name} was edited, remove {frames_path.name} and {rigs_path.name}"
        )
    if unplaced and (rigs or frames):
        texts.append(f"no frame and rig place {listed(unplaced)}: took the poses of {images_path.name}")
    return overruling, [WarningNote(text) for text in texts]


def _pose(values: tuple[float, ...]) -> Pose:
    return poses.from_extrinsics(poses.quaternion_rotation(*values[:4]), values[4:])


def _gap(first: Pose, second: Pose) -> float:
    """Measure how far two poses differ, in radians or as a share of their distance from the origin."""
    apart = np.abs(first.center - second.center).max() / max(np.abs(first.center).max(), 1)
    return float(max(apart, np.abs(first.rotation - second.rotation).max()))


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
