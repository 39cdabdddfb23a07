"""Lenses in the forms that calibration files give them."""

import math
from collections.abc import Mapping, Sequence

from pinray.arguments import Floats, positive
from pinray.camera import Camera
from pinray.camera.checks import Size
from pinray.camera.interop import model_from_opencv
from pinray.camera.lenses.calibrated import CalibratedLens
from pinray.camera.lenses.curved import BrownConrady, Equirectangular, FieldOfView, Fisheye, make_model
from pinray.camera.lenses.model import Model, Pinhole
from pinray.camera.lenses.unified import DoubleSphere, ExtendedUnified, Unified
from pinray.errors import FormatError
from pinray.formats.cameras.values import number, plain_key, string
from pinray.formats.cameras.views import Calibration

# What takes a principal point to pinray's pixels, whose centres are at halves, from pixels with centres at integers.
HALF_PIXEL = 0.5

# The names that robotics tools share, each with its model and the order of its terms.
_NAMED_MODELS: dict[str, tuple[type[Model], str]] = {
    alias: (kind, terms)
    for aliases, kind, terms in (
        ("pinhole none", Pinhole, ""),
        ("radtan radialtangential plumbbob", BrownConrady, "k1 k2 p1 p2 k3"),
        ("radtan8 pinholeradtan8 rationalpolynomial", BrownConrady, "k1 k2 p1 p2 k3 k4 k5 k6"),
        ("equidistant equi fisheye kb4", Fisheye, "k1 k2 k3 k4"),
        ("fov", FieldOfView, "omega"),
        ("omni omnidir mei unified", Unified, "xi k1 k2 p1 p2"),
        ("ds doublesphere", DoubleSphere, "xi alpha"),
        ("eucm", ExtendedUnified, "alpha beta"),
    )
    for alias in aliases.split()
}
_NEVER_LEFT_OUT = ("xi", "alpha", "beta", "omega")


def calibration(
    focal: Sequence[float], center: Sequence[float], size: Size | None, model: Model | None = None, skew: float = 0.0
) -> Calibration:
    """`center` is the principal point in pixels whose centres are at halves."""
    fx, fy = (positive("the focal length", length) for length in focal)
    return Calibration(_camera, (fx, fy, *map(float, center), float(skew) + 0.0, model or Pinhole()), size)


def integer_calibration(four: Sequence[float], size: Size | None, model: Model | None = None) -> Calibration:
    """From fx, fy, cx and cy with pixel centres at integers."""
    fx, fy, cx, cy = four
    return calibration((fx, fy), (cx + HALF_PIXEL, cy + HALF_PIXEL), size, model)


def matrix_calibration(matrix: Floats, size: Size | None = None, model: Model | None = None) -> Calibration:
    """From a row-major camera matrix with pixel centres at integers."""
    entries = tuple(matrix.ravel().tolist())
    if not any(entries):
        raise FormatError("the camera matrix is all zeros: the camera was never calibrated")
    if entries[3] or entries[6:] != (0, 0, 1) or min(entries[0], entries[4]) <= 0:
        shown = " ".join(f"{entry:g}" for entry in entries)
        raise FormatError(f"the camera matrix must be fx skew cx 0 fy cy 0 0 1 with fx and fy positive, not {shown}")
    fx, skew, cx, _, fy, cy = entries[:6]
    return calibration((fx, fy), (cx + HALF_PIXEL, cy + HALF_PIXEL), size, model, skew)


def centred_calibration(focal: float, model: Model) -> Calibration:
    """With the principal point in the middle of an image whose size is still to be found."""
    return Calibration(_centred_camera, (positive("the focal length", focal), model), is_centred=True)


def panorama(size: Size) -> Camera:
    """Square pixels, with the longer side spanning 360°."""
    return _centred_camera(max(size) / math.tau, Equirectangular(), size)


def model_of(kind: type[Model], terms: str, values: Sequence[float]) -> Model:
    """Terms at the end may be left out, and zeros may follow the last."""
    names = terms.split()
    if any(values[len(names) :]):
        raise FormatError(f"the {kind.name} lens has {len(names)} terms here ({terms or 'none'}), not {len(values)}")
    return model_with(kind, terms, dict(zip(names, values, strict=False)))


def model_with(kind: type[Model], terms: str, values: Mapping[str, object]) -> Model:
    """From those of `values` that `terms` names."""
    if missing := [term for term in terms.split() if term in _NEVER_LEFT_OUT and term not in values]:
        raise FormatError(f"the {kind.name} lens needs {' and '.join(missing)}")
    return make_model(kind, {term: number(term, values[term]) for term in terms.split() if term in values})


def opencv_model(coefficients: Floats | None, *, fisheye: bool = False) -> Model:
    """From the list that OpenCV's functions take. Files hold zeros of any count for a lens with no distortion."""
    return model_from_opencv(coefficients if coefficients is not None and coefficients.any() else None, fisheye=fisheye)


def named_model(key: str, name: object) -> tuple[type[Model], str]:
    """The model that `key` names, and the order of its terms."""
    plain = plain_key(string(key, name))
    if plain not in _NAMED_MODELS:
        raise FormatError(f"{key} is {name!r}, not pinhole, radtan, equidistant, fov, omni, ds or eucm")
    return _NAMED_MODELS[plain]


def _centred_camera(focal: float, model: Model, size: Size) -> Camera:
    return _camera(focal, focal, size[0] / 2, size[1] / 2, 0.0, model, size)


def _camera(fx: float, fy: float, cx: float, cy: float, skew: float, model: Model, size: Size) -> Camera:
    return Camera(CalibratedLens(size, fx, fy, cx, cy, skew, model))
