"""Lenses in the forms that calibration files give them."""

import math
from collections.abc import Mapping, Sequence

from pinray.arguments import Floats, positive
from pinray.camera import Camera
from pinray.camera.checks import Size
from pinray.camera.interop import model_from_opencv
from pinray.camera.lenses.calibrated import CalibratedLens
from pinray.camera.lenses.curved import BrownConrady, Equirectangular, FieldOfView, Fisheye, make_model
from pinray.camera.lenses.model import LensModel, Pinhole
from pinray.camera.lenses.unified import DoubleSphere, ExtendedUnified, Unified
from pinray.errors import FormatError
from pinray.formats.cameras.values import number, plain_key, string
from pinray.formats.cameras.views import Calibration

# Adding this moves a principal point from pixels with centres at integers to pinray's, whose centres are at halves.
HALF_PIXEL = 0.5

# Robotics tools share these names. Each maps to its model and the order of its terms.
_NAMED_MODELS: dict[str, tuple[type[LensModel], str]] = {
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
    focal: Sequence[float],
    center: Sequence[float],
    size: Size | None,
    model: LensModel | None = None,
    skew: float = 0.0,
) -> Calibration:
    """Make a calibration. `center` is the principal point, in pixels whose centres are at halves."""
    fx, fy = (positive("the focal length", length) for length in focal)
    return Calibration(_camera, (fx, fy, *map(float, center), float(skew) + 0.0, model or Pinhole()), size)


def integer_calibration(four: Sequence[float], size: Size | None, model: LensModel | None = None) -> Calibration:
    """Make a calibration from fx, fy, cx and cy, with pixel centres at integers."""
    fx, fy, cx, cy = four
    return calibration((fx, fy), (cx + HALF_PIXEL, cy + HALF_PIXEL), size, model)


def matrix_calibration(
    matrix: Floats, size: Size | None = None, model: LensModel | None = None, shift: float = HALF_PIXEL
) -> Calibration:
    """Make a calibration from a row-major camera matrix. `shift` is 0 if its pixel centres are at halves."""
    entries = tuple(matrix.ravel().tolist())
    if not any(entries):
        raise FormatError("the camera matrix is all zeros: the camera was never calibrated")
    if entries[3] or entries[6:] != (0, 0, 1) or min(entries[0], entries[4]) <= 0:
        shown = " ".join(f"{entry:g}" for entry in entries)
        raise FormatError(f"the camera matrix must be fx skew cx 0 fy cy 0 0 1 with fx and fy positive, not {shown}")
    fx, skew, cx, _, fy, cy = entries[:6]
    return calibration((fx, fy), (cx + shift, cy + shift), size, model, skew)


def centred_calibration(focal: float, model: LensModel) -> Calibration:
    """Make a calibration whose principal point is the middle of an image whose size is not yet known."""
    return Calibration(_centred_camera, (positive("the focal length", focal), model), is_centred=True)


def panorama(size: Size) -> Camera:
    """Make an equirectangular camera with square pixels, whose longer side spans 360°."""
    return _centred_camera(max(size) / math.tau, Equirectangular(), size)


def model_of(kind: type[LensModel], terms: str, values: Sequence[float]) -> LensModel:
    """Make a model from values in the order of `terms`. The last may be left out, or be followed by zeros."""
    names = terms.split()
    if any(values[len(names) :]):
        raise FormatError(f"the {kind.name} lens has {len(names)} terms here ({terms or 'none'}), not {len(values)}")
    return model_with(kind, terms, dict(zip(names, values, strict=False)))


def model_with(kind: type[LensModel], terms: str, values: Mapping[str, object]) -> LensModel:
    """Make a model from the entries of `values` that `terms` names."""
    if missing := [term for term in terms.split() if term in _NEVER_LEFT_OUT and term not in values]:
        raise FormatError(f"the {kind.name} lens needs {' and '.join(missing)}")
    return make_model(kind, {term: number(term, values[term]) for term in terms.split() if term in values})


def opencv_model(coefficients: Floats | None, *, fisheye: bool = False) -> LensModel:
    """Make a model from OpenCV's list of coefficients. Files give any number of zeros for no distortion."""
    return model_from_opencv(coefficients if coefficients is not None and coefficients.any() else None, fisheye=fisheye)


def named_model(key: str, name: object) -> tuple[type[LensModel], str]:
    """Return the model that is called `name`, and the order of its terms. `key` is for errors."""
    plain = plain_key(string(key, name))
    if plain not in _NAMED_MODELS:
        raise FormatError(f"{key} is {name!r}, not pinhole, radtan, equidistant, fov, omni, ds or eucm")
    return _NAMED_MODELS[plain]


def _centred_camera(focal: float, model: LensModel, size: Size) -> Camera:
    return _camera(focal, focal, size[0] / 2, size[1] / 2, 0.0, model, size)


def _camera(fx: float, fy: float, cx: float, cy: float, skew: float, model: LensModel, size: Size) -> Camera:
    return Camera(CalibratedLens(size, fx, fy, cx, cy, skew, model))
