"""Calibrations in OpenCV's manner: YAML, XML, JSON or .npz. Every program names the keys its own way."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pinray.arguments import Floats
from pinray.camera.algebra import rotation_from_vector
from pinray.camera.pose import Pose
from pinray.errors import FormatError
from pinray.formats.cameras import poses
from pinray.formats.cameras.format import Format
from pinray.formats.cameras.keys import KeyMatcher
from pinray.formats.cameras.lenses import matrix_calibration
from pinray.formats.cameras.opencv_lens import (
    FIRST_CAMERA,
    MATRIX,
    SECOND_CAMERA,
    lens_from_matrix,
    lens_from_numbers,
    model_warnings,
)
from pinray.formats.cameras.photographs import numbered_series
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.unread import unread
from pinray.formats.cameras.values import Record, at, numbers
from pinray.formats.cameras.views import Note, ReaderItem, Unused, ViewRecord, WarningNote
from pinray.formats.names import frame_name

_ROTATION = r"r|rvecs?|rot(?:ation)?(?:matrix|vectors?)?"
_TRANSLATION = r"t|tvecs?|trans(?:lation)?(?:vectors?|matrix)?"
_SIDE = r"left|right|l|r|\d"
_EXTRINSIC = r"(?:camera)?extrinsics?(?:matrix)?"
_CAMERA_FROM_WORLD = r"w2c|world(?:2|to)cam(?:era)?|cam(?:era)?fromworld|tcw"
_WORLD_FROM_CAMERA = r"c2w|cam(?:era)?(?:2|to)world|worldfromcam(?:era)?|twc|(?:cam(?:era)?)?pose"
# stereoCalibrate and stereoRectify derive these keys from the others, so they need not be read.
_DERIVED_FROM_A_RIG = re.compile(
    rf"[efq]|(?:essential|fundamental|disparity).*|(?:{_SIDE})?(?:[rp]|(?:rectification|projection)(?:matrix)?)(?:{_SIDE})?"
)
_CONVENTIONS = "camera from world; OpenCV's axes; pixel centres at integers"


def _holds_a_lens(document: Record) -> bool:
    keys = KeyMatcher(document)
    return bool(_sides(keys) or (keys.peek(FIRST_CAMERA + "fx") and keys.peek(FIRST_CAMERA + "(?:cx|ppx)")))


def _unwrapped(document: Record) -> Record:
    """Unwrap a document that has everything under one key, as Replica's cam_params.json has under "camera"."""
    inner = next(iter(document.values())) if len(document) == 1 else None
    return inner if isinstance(inner, dict) and not _holds_a_lens(document) else document


def _sides(keys: KeyMatcher) -> list[str]:
    """List the labels that tell the file's camera matrices apart, in order: 1 and 2, left and right, or nothing."""
    pattern = re.compile(f"({_SIDE})?(?:{MATRIX})({_SIDE})?")
    matches = (pattern.fullmatch(plain) for plain, _, value in keys.items if isinstance(value, dict | list))
    return sorted({match[1] or match[2] or "" for match in matches if match})


def _read(source: Source) -> Iterator[ReaderItem]:
    document = _unwrapped(source.document)
    keys = KeyMatcher(document)
    with at(source.path):
        sides = _sides(keys)
        items = list(_rig(source, keys, sides) if len(sides) > 1 else _one_camera(source, keys, sides))
    yield from items
    yield from model_warnings(keys)
    yield from unread(document, keys.taken)


def _read_rectified(source: Source) -> Iterator[ReaderItem]:
    """Read the rectified cameras from stereoRectify's projections, in the frame of the first of them."""
    keys = KeyMatcher(_unwrapped(source.document))
    for side in _sides(keys) or [""]:
        with at(source.path):
            raw, found = lens_from_matrix(keys, side), keys.take_list("p|proj(?:ection)?(?:matrix)?", side)
            if found is None:
                raise FormatError(f"has no projection P{side}, so no rectified camera")
            projection = numbers(*found, 12).reshape(3, 4)
            lens, pose = matrix_calibration(projection[:, :3], raw.size), poses.from_projection(projection)
        yield ViewRecord(_name(side), str(source.path), lens, pose)
    yield from (Unused(key) for _, key, _ in keys.items if key not in keys.taken)


def _name(side: str) -> str:
    return side if len(side) > 1 else f"camera{side}"


def _rig(source: Source, keys: KeyMatcher, sides: list[str]) -> Iterator[ReaderItem]:
    """Read a stereo rig. R and T lead from the first camera's frame, which is the world here, to the second's."""
    extrinsics = _extrinsics(keys)
    placed = [poses.ORIGIN, *extrinsics] if extrinsics else [poses.ORIGIN] * len(sides)
    if len(placed) != len(sides):
        raise FormatError(f"{len(sides)} cameras need {len(sides) - 1} of R and T, not {len(extrinsics)}")
    if extrinsics:
        keys.taken.update(key for plain, key, _ in keys.items if _DERIVED_FROM_A_RIG.fullmatch(plain))
    yield Note("the world is the first camera's frame" if extrinsics else "with no R and T, all stand at the origin")
    for side, pose in zip(sides, placed, strict=True):
        yield ViewRecord(_name(side), str(source.path), lens_from_matrix(keys, side), pose)


def _one_camera(source: Source, keys: KeyMatcher, sides: list[str]) -> Iterator[ReaderItem]:
    lens = lens_from_matrix(keys, sides[0]) if sides else lens_from_numbers(keys, FIRST_CAMERA)
    camera = ViewRecord("camera", str(source.path), lens, poses.ORIGIN)
    if extrinsics := _extrinsics(keys):
        # The file does not name its photographs, but a series of exactly as many images beside it must be them.
        series = numbered_series(source.path, len(extrinsics))
        names = [image.name for image in series] if series else map(frame_name, range(len(extrinsics)))
        yield from (replace(camera, name=name, pose=pose) for name, pose in zip(names, extrinsics, strict=True))
        return
    items: list[ReaderItem] = [camera]
    with keys.if_understood():
        items = _placed(keys, camera) or _with_second_camera(keys, camera)
    yield from items


def _placed(keys: KeyMatcher, camera: ViewRecord) -> list[ReaderItem]:
    """Read a pose that one key holds whole. Only "extrinsic" has an agreed convention, so the others give a warning."""
    if found := keys.take(_EXTRINSIC):
        return [replace(camera, pose=poses.from_matrix(*found, inverse=True))]
    if found := keys.take(_CAMERA_FROM_WORLD):
        pose, meaning = poses.from_matrix(*found, inverse=True), "camera from world"
    elif found := keys.take(_WORLD_FROM_CAMERA):
        pose, meaning = poses.from_matrix(*found), "world from camera"
    elif (center := keys.peek("position")) and (found := keys.take("rotation")):  # Gaussian Splatting has this form.
        pose = poses.from_position(numbers(*found, 9).reshape(3, 3), numbers(*center, 3))
        meaning = "world from camera"
        keys.take("position")
    else:
        return []
    return [
        replace(camera, pose=pose),
        WarningNote(f"does not say what {found[0]} is: took it as {meaning}, in OpenCV's axes"),
    ]


def _with_second_camera(keys: KeyMatcher, first: ViewRecord) -> list[ReaderItem]:
    """Add ORB-SLAM's second camera, which has a lens and a pose, or only a baseline if the images are rectified."""
    if keys.peek(SECOND_CAMERA + "fx") and (found := keys.take("stereotc1c2|tlr")):
        lens, pose = lens_from_numbers(keys, SECOND_CAMERA), poses.from_matrix(*found)
        return [first, replace(first, name="camera2", lens=lens, pose=pose)]
    kind = keys.peek("cameratype")
    if kind and kind[1] == "Rectified" and (baseline := keys.take_number("stereob")):
        return [first, replace(first, name="camera2", pose=poses.from_position(np.eye(3), (baseline, 0, 0)))]
    return [first]


def _extrinsics(keys: KeyMatcher) -> list[Pose]:
    if table := keys.take("extrinsicparam(?:eter)?s"):
        rows = _rows(*table, 6)
        return [poses.from_extrinsics(rotation_from_vector(row[:3]), row[3:]) for row in rows]
    rotation, translation = keys.peek(_ROTATION), keys.peek(_TRANSLATION)
    if rotation is None or translation is None:
        return []
    keys.taken |= {rotation[0], translation[0]}
    translations = _rows(*translation, 3)
    entries = numbers(*rotation, translations.size, 3 * translations.size)
    as_vectors = entries.size == translations.size
    rotations = map(rotation_from_vector, entries.reshape(-1, 3)) if as_vectors else entries.reshape(-1, 3, 3)
    return [poses.from_extrinsics(R, t) for R, t in zip(rotations, translations, strict=True)]


def _rows(key: str, value: object, width: int) -> Floats:
    entries = numbers(key, value)
    if entries.size % width:
        raise FormatError(f"{key} must hold {width} numbers a view, but holds {entries.size}")
    return entries.reshape(-1, width)


FORMAT = Format(
    "opencv",
    lambda source: _holds_a_lens(source.document),
    _read,
    _CONVENTIONS,
    read_rectified=_read_rectified,
    turns_photographs=True,
)
WRAPPED = replace(FORMAT, fits=lambda source: _holds_a_lens(_unwrapped(source.document)))
