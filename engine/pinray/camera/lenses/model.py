"""The interface of a lens model, and the pinhole and parallel models."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pinray.arguments import Floats
from pinray.camera.value import Value

Plane = tuple[Floats, Floats]
Space = tuple[Floats, Floats, Floats]


@dataclass(frozen=True)
class LensModel(Value, ABC):
    """A map between space and the plane (a, b) that the focal length and principal point then turn into pixels.

    Models use the axes in which calibrations are published: x right, y down, z forward. They take flat arrays, answer
    NaN where there is no ray or no image, and are called with NumPy's warnings off. A model's `name` and the names
    of its fields, which are all floats, are its stored form.
    """

    name: ClassVar[str]

    @abstractmethod
    def project(self, x: Floats, y: Floats, z: Floats) -> Plane:
        """Map points to the plane (a, b)."""

    @abstractmethod
    def directions(self, a: Floats, b: Floats, tolerance: float) -> Space:
        """Return the directions through (a, b), of any length. An iterative solution is good to `tolerance`."""


@dataclass(frozen=True)
class Pinhole(LensModel):
    name = "pinhole"

    def project(self, x: Floats, y: Floats, z: Floats) -> Plane:
        depth = np.where(z > 0, z, np.nan)
        return x / depth, y / depth

    def directions(self, a: Floats, b: Floats, tolerance: float) -> Space:
        return a, b, np.ones_like(a)


@dataclass(frozen=True)
class Parallel(LensModel):
    """Rays start at (a, b, 0). A unit of depth moves a point's image by the shear, which is 0 if orthographic."""

    name = "parallel"
    shear_right: float = 0.0
    shear_up: float = 0.0

    def project(self, x: Floats, y: Floats, z: Floats) -> Plane:
        depth = np.where(z >= 0, z, np.nan)
        return x + self.shear_right * depth, y - self.shear_up * depth

    def directions(self, a: Floats, b: Floats, tolerance: float) -> Space:
        one = np.where(np.isfinite(a + b), 1.0, np.nan)
        return -self.shear_right * one, self.shear_up * one, one
