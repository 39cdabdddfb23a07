"""The unified models of mirrors and fisheyes: a point goes onto a sphere, which is then seen from off its centre."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pinray.arguments import Floats, number
from pinray.camera.lenses.distortion import STEEPEST, Distortion
from pinray.camera.lenses.model import LensModel, Pinhole, Plane, Space
from pinray.errors import InputError


@dataclass(frozen=True)
class Unified(LensModel):
    """Mei's model, also called omni: OpenCV's lens, `xi` radii behind the centre of the sphere."""

    name = "unified"
    xi: float
    k1: float = 0.0
    k2: float = 0.0
    p1: float = 0.0
    p2: float = 0.0

    def __post_init__(self) -> None:
        _check_xi(self.xi)

    def project(self, x: Floats, y: Floats, z: Floats) -> Plane:
        return self._distortion.apply(*Pinhole().project(*_seen_from_behind(self.xi, x, y, z)))

    def directions(self, a: Floats, b: Floats, tolerance: float) -> Space:
        return _on_sphere(self.xi, *self._distortion.invert(a, b, tolerance), np.ones_like(a))

    @cached_property
    def _distortion(self) -> Distortion:
        # From outside the sphere, the image ends at its outline.
        reach = 1 / math.sqrt(self.xi**2 - 1) if self.xi > 1 else STEEPEST
        return Distortion(min(reach, STEEPEST), (self.k1, self.k2), (), (self.p1, self.p2))


@dataclass(frozen=True)
class ExtendedUnified(LensModel):
    """Khomutenko's enhanced unified model, which projects through an ellipsoid."""

    name = "eucm"
    alpha: float
    beta: float

    def __post_init__(self) -> None:
        number("alpha", self.alpha, 0, 1)
        if self.beta <= 0:
            raise InputError(f"beta must be positive, not {self.beta:g}")

    def project(self, x: Floats, y: Floats, z: Floats) -> Plane:
        alpha = self.alpha
        length = np.sqrt(self.beta * (x * x + y * y) + z * z)
        seen = z > -length * min(alpha, 1 - alpha) / max(alpha, 1 - alpha)
        divisor = np.where(seen, alpha * length + (1 - alpha) * z, np.nan)
        return x / divisor, y / divisor

    def directions(self, a: Floats, b: Floats, tolerance: float) -> Space:
        alpha, spread = self.alpha, self.beta * (a * a + b * b)
        return a, b, (1 - alpha * alpha * spread) / (alpha * np.sqrt(1 - (2 * alpha - 1) * spread) + 1 - alpha)


@dataclass(frozen=True)
class DoubleSphere(LensModel):
    """Usenko, Demmel and Cremers's model: a second sphere, whose centre is `xi` radii behind that of the first."""

    name = "double_sphere"
    xi: float
    alpha: float

    def __post_init__(self) -> None:
        _check_xi(self.xi)
        number("alpha", self.alpha, 0, 1)

    def project(self, x: Floats, y: Floats, z: Floats) -> Plane:
        return ExtendedUnified(self.alpha, 1.0).project(*_seen_from_behind(self.xi, x, y, z))

    def directions(self, a: Floats, b: Floats, tolerance: float) -> Space:
        return _on_sphere(self.xi, *ExtendedUnified(self.alpha, 1.0).directions(a, b, tolerance))


def _check_xi(xi: float) -> None:
    if xi <= -1:
        raise InputError(f"xi must be more than -1, not {xi:g}")


def _seen_from_behind(xi: float, x: Floats, y: Floats, z: Floats) -> Space:
    """Project points onto the unit sphere, and return their directions from (0, 0, −xi).

    From outside the sphere a line meets it twice. The far side is imaged, and the near side is NaN.
    """
    length = np.sqrt(x * x + y * y + z * z)
    return x, y, np.where(length + xi * z > 0, z + xi * length, np.nan)


def _on_sphere(xi: float, x: Floats, y: Floats, z: Floats) -> Space:
    """Return the point where the ray from (0, 0, −xi) along (x, y, z) leaves the unit sphere."""
    spread = x * x + y * y
    along = (xi * z + np.sqrt(z * z + (1 - xi * xi) * spread)) / (z * z + spread)
    along = np.where(along > 0, along, np.nan)
    return x * along, y * along, z * along - xi
