"""The lens models that bend straight lines. A new one is one more class in `MODELS`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pinray.arguments import Floats, number
from pinray.camera import algebra
from pinray.camera.lenses.distortion import STEEPEST, Distortion
from pinray.camera.lenses.model import LensModel, Parallel, Pinhole, Plane, Space
from pinray.camera.lenses.unified import DoubleSphere, ExtendedUnified, Unified
from pinray.errors import InputError

_LARGEST = 1e30  # No real coefficient comes near this limit, and products of such numbers stay finite.
_EDGE = 1 + 1e-12  # This slack gives rays to the very edge of a panorama, whatever the rounding.


@dataclass(frozen=True)
class BrownConrady(LensModel):
    """OpenCV's model, in its order and with its names; `k8` is nerfstudio's term in r⁸."""

    name = "opencv"
    k1: float = 0.0
    k2: float = 0.0
    p1: float = 0.0
    p2: float = 0.0
    k3: float = 0.0
    k4: float = 0.0
    k5: float = 0.0
    k6: float = 0.0
    s1: float = 0.0
    s2: float = 0.0
    s3: float = 0.0
    s4: float = 0.0
    tau_x: float = 0.0
    tau_y: float = 0.0
    k8: float = 0.0

    def __post_init__(self) -> None:
        if max(abs(self.tau_x), abs(self.tau_y)) >= math.pi / 2:
            raise InputError(f"the tilt must be less than π/2 radians, not ({self.tau_x:g}, {self.tau_y:g})")

    def project(self, x: Floats, y: Floats, z: Floats) -> Plane:
        a, b = self._distortion.apply(*Pinhole().project(x, y, z))
        return _homography(self._tilt, a, b) if self.tau_x or self.tau_y else (a, b)

    def directions(self, a: Floats, b: Floats, tolerance: float) -> Space:
        if self.tau_x or self.tau_y:
            a, b = _homography(np.asarray(np.linalg.inv(self._tilt), float), a, b)
        return *self._distortion.invert(a, b, tolerance), np.ones_like(a)

    @cached_property
    def _distortion(self) -> Distortion:
        radial = (self.k1, self.k2, self.k3, self.k8), (self.k4, self.k5, self.k6)
        return Distortion(STEEPEST, *radial, (self.p1, self.p2), (self.s1, self.s2, self.s3, self.s4))

    @cached_property
    def _tilt(self) -> Floats:
        about_x = algebra.rotation_from_vector(np.array([-self.tau_x, 0.0, 0.0]))
        turn = algebra.rotation_from_vector(np.array([0.0, -self.tau_y, 0.0])) @ about_x
        x, y, z = turn[:, 2]
        return np.asarray(np.array([[z, 0, -x], [0, z, -y], [0, 0, 1]]) @ turn)


@dataclass(frozen=True)
class Fisheye(LensModel):
    """Kannala and Brandt's polynomial in the angle, as in OpenCV, with COLMAP's tangential and thin prism terms."""

    name = "fisheye"
    k1: float = 0.0
    k2: float = 0.0
    k3: float = 0.0
    k4: float = 0.0
    p1: float = 0.0
    p2: float = 0.0
    sx1: float = 0.0
    sy1: float = 0.0

    def project(self, x: Floats, y: Floats, z: Floats) -> Plane:
        return self._distortion.apply(*_to_angles(x, y, z))

    def directions(self, a: Floats, b: Floats, tolerance: float) -> Space:
        return _from_angles(*self._distortion.invert(a, b, tolerance))

    @cached_property
    def _distortion(self) -> Distortion:
        radial = self.k1, self.k2, self.k3, self.k4
        return Distortion(math.pi, radial, (), (self.p1, self.p2), (self.sx1, 0.0, self.sy1, 0.0))


@dataclass(frozen=True)
class Fisheye624(LensModel):
    """Six radial terms in the angle, and then two tangential and four thin prism terms on their result."""

    name = "fisheye624"
    k0: float = 0.0
    k1: float = 0.0
    k2: float = 0.0
    k3: float = 0.0
    k4: float = 0.0
    k5: float = 0.0
    p0: float = 0.0
    p1: float = 0.0
    s0: float = 0.0
    s1: float = 0.0
    s2: float = 0.0
    s3: float = 0.0

    def project(self, x: Floats, y: Floats, z: Floats) -> Plane:
        return self._decentring.apply(*self._radial.apply(*_to_angles(x, y, z)))

    def directions(self, a: Floats, b: Floats, tolerance: float) -> Space:
        return _from_angles(*self._radial.invert(*self._decentring.invert(a, b, tolerance / 2), tolerance / 2))

    @cached_property
    def _radial(self) -> Distortion:
        return Distortion(math.pi, (self.k0, self.k1, self.k2, self.k3, self.k4, self.k5))

    @cached_property
    def _decentring(self) -> Distortion:
        return Distortion(STEEPEST, tangential=(self.p1, self.p0), prism=(self.s0, self.s1, self.s2, self.s3))


@dataclass(frozen=True)
class FieldOfView(LensModel):
    """Devernay and Faugeras's model: tan(ω · radius) = 2 tan(ω / 2) · tan(angle)."""

    name = "fov"
    omega: float

    def __post_init__(self) -> None:
        if not 0 < abs(self.omega) < math.pi:
            raise InputError(f"omega must be more than 0 and less than π radians, not {self.omega:g}")

    def project(self, x: Floats, y: Floats, z: Floats) -> Plane:
        a, b = _to_angles(x, y, np.where(z > 0, z, np.nan) / (2 * math.tan(abs(self.omega) / 2)))
        return a / abs(self.omega), b / abs(self.omega)

    def directions(self, a: Floats, b: Floats, tolerance: float) -> Space:
        a, b = a * abs(self.omega), b * abs(self.omega)
        x, y, z = _from_angles(a, b)
        return x, y, np.where(np.hypot(a, b) < math.pi / 2, z, np.nan) * (2 * math.tan(abs(self.omega) / 2))


@dataclass(frozen=True)
class Division(LensModel):
    """Fitzgibbon's model: the ray of (a, b) is (a, b, 1 + k · r²)."""

    name = "division"
    k: float

    def project(self, x: Floats, y: Floats, z: Floats) -> Plane:
        divisor = z + np.sqrt(z * z - 4 * self.k * (x * x + y * y))
        scale = 2 / np.where(divisor > 0, divisor, np.nan)
        return x * scale, y * scale

    def directions(self, a: Floats, b: Floats, tolerance: float) -> Space:
        bend = self.k * (a * a + b * b)
        return a, b, np.where(bend < 1, 1 + bend, np.nan)


@dataclass(frozen=True)
class Equirectangular(LensModel):
    """(a, b) are the longitude to the right of the view and the latitude below it, in radians."""

    name = "equirectangular"

    def project(self, x: Floats, y: Floats, z: Floats) -> Plane:
        level = np.hypot(x, z)
        return np.arctan2(x, z), np.where((level > 0) | (y != 0), np.arctan2(y, level), np.nan)

    def directions(self, a: Floats, b: Floats, tolerance: float) -> Space:
        level = np.where((np.abs(a) <= math.pi * _EDGE) & (np.abs(b) <= math.pi / 2 * _EDGE), np.cos(b), np.nan)
        return level * np.sin(a), np.sin(b), level * np.cos(a)


MODELS: dict[str, type[LensModel]] = {
    model.name: model
    for model in (
        Pinhole,
        Parallel,
        BrownConrady,
        Fisheye,
        Fisheye624,
        FieldOfView,
        Division,
        ExtendedUnified,
        Unified,
        DoubleSphere,
        Equirectangular,
    )
}


PINHOLE_AT_ZERO = (BrownConrady, FieldOfView, Division)


def make_model(kind: type[LensModel], coefficients: Mapping[str, float]) -> LensModel:
    """Return the model with these coefficients, or the pinhole if they do not distort."""
    checked = {name: number(name, value, -_LARGEST, _LARGEST) for name, value in coefficients.items()}
    if kind in PINHOLE_AT_ZERO and not any(checked.values()):
        return Pinhole()
    return kind(**checked)


def _to_angles(x: Floats, y: Floats, z: Floats) -> Plane:
    """Apply the equidistant projection, whose radius is the angle from the axis. Straight behind is NaN."""
    off_axis = np.hypot(x, y)
    scale = np.where(off_axis > 0, np.arctan2(off_axis, z) / off_axis, np.where(z > 0, 0.0, np.nan))
    return x * scale, y * scale


def _from_angles(a: Floats, b: Floats) -> Space:
    angle = np.maximum(np.sqrt(a * a + b * b), 1e-150)
    scale = np.sin(angle) / angle
    return a * scale, b * scale, np.cos(angle)


def _homography(matrix: Floats, a: Floats, b: Floats) -> Plane:
    x, y, z = (row[0] * a + row[1] * b + row[2] for row in matrix)
    return Pinhole().project(x, y, z)
