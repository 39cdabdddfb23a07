"""One camera's lens and image size among the keys of an OpenCV file."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import asdict, fields

import numpy as np

from pinray.arguments import Floats
from pinray.camera.checks import Size
from pinray.camera.interop import FISHEYE_TERMS, OPENCV_LENGTHS, OPENCV_TERMS
from pinray.camera.lenses.curved import BrownConrady, FieldOfView, Fisheye
from pinray.camera.lenses.model import LensModel
from pinray.camera.lenses.unified import DoubleSphere, ExtendedUnified, Unified
from pinray.errors import FormatError
from pinray.formats.cameras.keys import KeyMatcher
from pinray.formats.cameras.lenses import matrix_calibration, model_with, named_model, opencv_model
from pinray.formats.cameras.values import flag, numbers, plain_key, size_of
from pinray.formats.cameras.views import Calibration, WarningNote

MATRIX = r"cam(?:era)?(?:matrix|mat|mtx)|intrinsics?(?:matrix)?|mtx|k|m"
# ORB-SLAM's settings and BOP's camera.json give one number a key, such as Camera.fx.
FIRST_CAMERA, SECOND_CAMERA = r"(?:camera1?)?", "camera2"

_DISTORTION = r"dist(?:ortion)?(?:coef+(?:icient)?s?|param(?:eter)?s|matrix)?|d"
_BARE_COEFFICIENTS = r"coef+(?:icient)?s"
_SIZE = r"(?:image|img|frame|camera)?(?:size|resolution)"
_MODEL = r"(?:cam(?:era)?|lens)?(?:type|model)|modeltype"
_FISHEYE_FLAG = r"(?:is|use)?fisheye(?:model)?"
_FISHEYE_NAMES = re.compile("fisheye|kannala|equidistant")
_PLAIN_NAMES = re.compile("opencv|perspective|rectified|brown(conrady)?|distortionbrownconrady|pinholeradtan")
_WITH_TERMS_OF_THEIR_OWN = (Unified, DoubleSphere, ExtendedUnified, FieldOfView)

# This looks up the value of a term that has a key of its own, such as k1.
_Term = Callable[[str], float | None]


def lens_from_matrix(keys: KeyMatcher, side: str) -> Calibration:
    matrix = keys.take_list(MATRIX, side) or keys.take(MATRIX, side)
    if matrix is None:
        raise FormatError(f"cannot tell which key is the matrix of camera {side}")
    distortion = keys.take(_DISTORTION, side) or keys.take(_DISTORTION) or keys.take_list(_BARE_COEFFICIENTS, side)
    # It would be wrong, and hard to notice, to render without a distortion that the file holds under an unknown key.
    if distortion is None and (unknown := keys.peek(r"(?!.*(?:model|type|distance)).*(?:dist|coef).*")):
        raise FormatError(f"cannot tell whether {unknown[0]} is the distortion: name that distortion_coefficients")

    def term(name: str) -> float | None:
        return keys.take_number(FIRST_CAMERA + name, side)

    model = _model(keys, numbers(*distortion) if distortion else None, term)
    entries = numbers(*matrix, 9)
    _take_repeats(keys, dict(zip(("fx", "cx", "fy", "cy"), entries[[0, 2, 4, 5]], strict=True)) | asdict(model), term)
    return matrix_calibration(entries, _size(keys, side), model)


def lens_from_numbers(keys: KeyMatcher, prefix: str) -> Calibration:
    def term(name: str) -> float | None:
        return keys.take_number(prefix + name)

    fx, fy, cx, cy = four = [term(name) for name in ("fx", "fy", "(?:cx|ppx)", "(?:cy|ppy)")]
    if None in four:
        raise FormatError(f"{('fx', 'fy', 'cx', 'cy')[four.index(None)]} is missing")
    distortion = keys.take(_DISTORTION)
    coefficients = numbers(*distortion) if distortion else None
    with keys.if_understood():
        if not distortion and (bare := keys.take_list(_BARE_COEFFICIENTS)):
            coefficients = numbers(*bare, 4) if _is_fisheye(keys) else numbers(*bare, *OPENCV_LENGTHS)
    return matrix_calibration(
        np.array([fx, 0, cx, 0, fy, cy, 0, 0, 1]), _size(keys, ""), _model(keys, coefficients, term)
    )


def model_warnings(keys: KeyMatcher) -> Iterator[WarningNote]:
    """Warn of terms that stop at k4 with no model named, since they are as often a fisheye's as a rational model's."""
    k4, is_longer = keys.peek(FIRST_CAMERA + "k4"), keys.peek(FIRST_CAMERA + "k5")
    if (
        k4
        and k4[0] in keys.taken
        and not (is_longer or _named(keys) or keys.peek(_FISHEYE_FLAG))
        and keys.take_number(FIRST_CAMERA + "k4")
    ):
        yield WarningNote("names no lens model: k4 is taken as OpenCV's divisor. For a fisheye, add fisheye_model: 1")


def _take_repeats(keys: KeyMatcher, known: dict[str, float], term: _Term) -> None:
    """Mark as read the keys, such as fx or k1, that repeat an entry of a list. One whose value differs stays unread."""
    for name, value in known.items():
        with keys.if_understood():
            if not math.isclose(term(name) or 0, value, rel_tol=1e-6):
                raise FormatError(f"{name} differs")


def _model(keys: KeyMatcher, coefficients: Floats | None, term: _Term) -> LensModel:
    named = _named(keys)
    with keys.if_understood():
        if model := _model_with_terms_of_its_own(keys, named, coefficients, term):
            return model
    fisheye = _is_fisheye(keys)
    if coefficients is None:
        with keys.if_understood():
            names = FISHEYE_TERMS if fisheye else OPENCV_TERMS
            coefficients = np.array([term(plain_key(name)) or 0.0 for name in names])
    # A key that names a model whose terms are missing stays unread, and so is named in the warning.
    keys.taken.update(key for key, kind in named.items() if kind not in _WITH_TERMS_OF_THEIR_OWN)
    return opencv_model(coefficients, fisheye=fisheye)


def _model_with_terms_of_its_own(
    keys: KeyMatcher, named: dict[str, type[LensModel]], coefficients: Floats | None, term: _Term
) -> LensModel | None:
    """Read a model that has terms such as xi or alpha, or return None. OpenCV's omnidir is marked only by its xi."""
    kind = next((kind for kind in named.values() if kind in _WITH_TERMS_OF_THEIR_OWN), None)
    is_distorted = coefficients is not None and coefficients.any()
    if kind is None and term("xi"):
        kind = DoubleSphere if not is_distorted and term("alpha") else Unified
    if kind is None:
        return None
    names = [field.name for field in fields(kind)]
    listed = {}
    if coefficients is not None and is_distorted:
        if kind is not Unified or coefficients[4:].any():
            raise FormatError(f"the {kind.name} lens has no place for these coefficients")
        listed = dict(zip(names[1:], coefficients.tolist(), strict=False))
    values = {name: value for name in names if name not in listed and (value := term(name)) is not None}
    keys.taken.update(named)
    return model_with(kind, " ".join(names), values | listed)


def _named(keys: KeyMatcher) -> dict[str, type[LensModel]]:
    """Return the model that each key names, for the keys that name a known one."""
    named: dict[str, type[LensModel]] = {}
    for plain, key, value in keys.items:
        if plain == "distortionmodel":
            named[key] = named_model(key, value or "none")[0]
        elif re.fullmatch(_MODEL, plain) and isinstance(value, str):
            with keys.if_understood():
                is_fisheye, is_plain = _FISHEYE_NAMES.search(value.lower()), _PLAIN_NAMES.fullmatch(plain_key(value))
                named[key] = Fisheye if is_fisheye else BrownConrady if is_plain else named_model(key, value)[0]
    return named


def _is_fisheye(keys: KeyMatcher) -> bool:
    named = _named(keys)
    if model := keys.peek("distortionmodel"):
        return named[model[0]] is Fisheye
    if marked := keys.take(_FISHEYE_FLAG):
        return flag(marked[1])
    return Fisheye in named.values()


def _size(keys: KeyMatcher, side: str) -> Size | None:
    for owner in (side, ""):
        width, height = (keys.take(f"(?:image|img|frame|camera)?{extent}", owner) for extent in ("width", "height"))
        if width and height:
            return size_of(width[1], height[1])
        if both := keys.take(_SIZE, owner):
            key, value = both
            if isinstance(value, dict) and {"width", "height"} <= value.keys():
                return size_of(value["width"], value["height"])
            return size_of(*numbers(key, value, 2))
    with keys.if_understood():
        return size_of(keys.take_number("w"), keys.take_number("h"))
    return None
