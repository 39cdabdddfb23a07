"""Calibrations in OpenCV's FileStorage: YAML, XML or JSON. Every program names the keys its own way."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pinray.arguments import Floats
from pinray.camera.algebra import rotation_from_vector
from pinray.camera.checks import Size
from pinray.camera.pose import Pose
from pinray.errors import FormatError
from pinray.formats.cameras import poses
from pinray.formats.cameras.photographs import numbered_series
from pinray.formats.cameras.ros import is_fisheye
from pinray.formats.cameras.source import Source
from pinray.formats.cameras.values import Record, at, flag, number, numbers, size_of
from pinray.formats.cameras.views import Calibration, View, opencv_calibration
from pinray.formats.names import frame_name

# Patterns for keys in lower case, with nothing but their letters and digits.
_MATRIX = r"cam(?:era)?(?:matrix|mat|mtx)|intrinsics?(?:matrix)?|mtx|k|m"
_DISTORTION = r"dist(?:ortion)?(?:coef+(?:icient)?s?|param(?:eter)?s|matrix)?|d"
_ROTATION = r"r|rvecs?|rot(?:ation)?(?:matrix|vectors?)?"
_TRANSLATION = r"t|tvecs?|trans(?:lation)?(?:vectors?|matrix)?"
_SIZE = r"(?:image|img|frame|camera)?(?:size|resolution)"
_SIDE = r"left|right|l|r|\d"
# ORB-SLAM's settings and BOP's camera.json give one number a key, such as Camera.fx.
_SCALAR_PREFIX = r"(?:camera1?)?"


class _Keys:
    """A document's values, found by the meaning of their keys."""

    def __init__(self, document: Record) -> None:
        self._items = [(re.sub(r"[\W_]", "", key.lower()), key, value) for key, value in document.items()]

    def find(self, pattern: str, side: str = "") -> tuple[str, object] | None:
        """The first key that fits, as the file spells it, and its value."""
        whole = re.compile(f"{side}(?:{pattern})|(?:{pattern}){side}")
        return next(((key, value) for plain, key, value in self._items if whole.fullmatch(plain)), None)

    def scalar(self, name: str, default: float | None = None) -> float:
        if found := self.find(_SCALAR_PREFIX + name):
            return number(*found)
        if default is None:
            raise FormatError(f"{name} is missing")
        return default

    def sides(self) -> list[str]:
        """What tells the file's camera matrices apart, first camera first: 1 and 2, left and right, or nothing."""
        pattern = re.compile(f"({_SIDE})?(?:{_MATRIX})({_SIDE})?")
        matches = (pattern.fullmatch(plain) for plain, _, value in self._items if isinstance(value, dict | list))
        return sorted({match[1] or match[2] or "" for match in matches if match})


def is_opencv(document: Record) -> bool:
    keys = _Keys(document)
    return bool(keys.sides() or (keys.find(_SCALAR_PREFIX + "fx") and keys.find(_SCALAR_PREFIX + "cx")))


def read(source: Source) -> Iterator[View]:
    keys = _Keys(source.document)
    with at(source.path):
        sides = keys.sides()
        if len(sides) > 1:
            views = _rig(keys, sides)
        else:
            lens = _lens(keys, sides[0]) if sides else _lens_from_scalars(keys)
            views = _board_views(source.path, lens, _extrinsics(keys))
    for name, lens, pose in views:
        yield View(name, str(source.path), lens, pose)


def _rig(keys: _Keys, sides: list[str]) -> list[tuple[str, Calibration, Pose]]:
    """R and T lead from the first camera's frame, which is the world here, to the second's."""
    extrinsics = _extrinsics(keys)
    placed = [poses.ORIGIN, *extrinsics] if extrinsics else [poses.ORIGIN] * len(sides)
    if len(placed) != len(sides):
        raise FormatError(f"{len(sides)} cameras need {len(sides) - 1} of R and T, not {len(extrinsics)}")
    names = [side if len(side) > 1 else f"camera{side}" for side in sides]
    return [(name, _lens(keys, side), pose) for name, side, pose in zip(names, sides, placed, strict=True)]


def _board_views(path: Path, lens: Calibration, extrinsics: list[Pose]) -> list[tuple[str, Calibration, Pose]]:
    """The file does not name the photographs it was made from, but a series of just as many beside it must be them."""
    if not extrinsics:
        return [("camera", lens, poses.ORIGIN)]
    series = numbered_series(path, len(extrinsics))
    names = [image.name for image in series] if series else map(frame_name, range(len(extrinsics)))
    return [(name, lens, pose) for name, pose in zip(names, extrinsics, strict=True)]


def _lens(keys: _Keys, side: str) -> Calibration:
    matrix = keys.find(_MATRIX, side)
    if matrix is None:
        raise FormatError(f"cannot tell which key is the matrix of camera {side}")
    distortion = keys.find(_DISTORTION, side) or keys.find(_DISTORTION)
    # Rendering without a distortion that the file does hold would be wrong, and hard to notice.
    if distortion is None and (unknown := keys.find(r"(?!.*(?:model|type|distance)).*(?:dist|coef).*")):
        raise FormatError(f"cannot tell whether {unknown[0]} is the distortion: name that distortion_coefficients")
    coefficients = numbers(*distortion) if distortion else None
    return opencv_calibration(numbers(*matrix, 9), _size(keys, side), coefficients, fisheye=_is_fisheye(keys))


def _lens_from_scalars(keys: _Keys) -> Calibration:
    fx, fy, cx, cy = (keys.scalar(name) for name in ("fx", "fy", "cx", "cy"))
    fisheye = _is_fisheye(keys)
    terms = ("k1", "k2", "k3", "k4") if fisheye else ("k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6")
    distortion = keys.find(_DISTORTION)
    coefficients = numbers(*distortion) if distortion else np.array([keys.scalar(term, 0) for term in terms])
    return opencv_calibration(np.array([fx, 0, cx, 0, fy, cy, 0, 0, 1]), _size(keys, ""), coefficients, fisheye=fisheye)


def _is_fisheye(keys: _Keys) -> bool:
    if model := keys.find("distortionmodel"):
        return is_fisheye(model[1])
    if marked := keys.find("(?:is|use)?fisheye(?:model)?"):
        return flag(marked[1])
    kind = keys.find("(?:camera)?(?:type|model)")
    return kind is not None and isinstance(kind[1], str) and bool(re.search("(?i)fisheye|kannala|equidistant", kind[1]))


def _size(keys: _Keys, side: str) -> Size | None:
    for owner in (side, ""):
        width, height = (keys.find(f"(?:image|img|frame|camera)?{extent}", owner) for extent in ("width", "height"))
        if width and height:
            return size_of(width[1], height[1])
        if both := keys.find(_SIZE, owner):
            key, value = both
            if isinstance(value, dict) and {"width", "height"} <= value.keys():
                return size_of(value["width"], value["height"])
            return size_of(*numbers(key, value, 2))
    return None


def _extrinsics(keys: _Keys) -> list[Pose]:
    if table := keys.find("extrinsicparam(?:eter)?s"):
        rows = _rows(*table, 6)
        return [poses.from_extrinsics(rotation_from_vector(row[:3]), row[3:]) for row in rows]
    rotation, translation = keys.find(_ROTATION), keys.find(_TRANSLATION)
    if rotation is None or translation is None:
        return []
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
