"""A camera's focus, exposure, sensor and shutter. None of them changes its rays."""

import math
from dataclasses import replace
from typing import Self

import numpy as np

from pinray.arguments import number, one_of, positive
from pinray.camera.checks import exactly_one
from pinray.camera.core import CameraCore
from pinray.camera.lenses.blend import LensBlend
from pinray.camera.optics import MILLIMETRES_PER_UNIT, Focus, Motion, Sensor, exposure_factor
from pinray.errors import InputError


class Photographing(CameraCore):
    def focused(
        self,
        distance: float | None,
        aperture: float | None = None,
        *,
        f_number: float | None = None,
        blades: int = 0,
        focal_length_mm: float | None = None,
        unit: str | float = "m",
    ) -> Self:
        """A thin lens that is sharp at `distance`, which may be infinite. None, or an aperture of 0, is a pinhole.

        Give the `aperture`'s diameter in scene units, or an `f_number`. That needs the scene's `unit` ("m", "cm", "mm",
        "km", "in", "ft", or its length in metres) and a physical focal length: the camera's, or `focal_length_mm`.
        """
        if distance is None:
            return replace(self, focus=None)
        exactly_one(aperture=aperture, f_number=f_number)
        if aperture is None:
            assert f_number is not None
            aperture = self._physical_focal_length(focal_length_mm, unit) / positive("f_number", f_number)
        if number("aperture", aperture, at_least=0) == 0:
            return replace(self, focus=None)
        if self.is_parallel and distance == math.inf:
            raise InputError("distance must be finite for a parallel camera")
        return replace(self, focus=Focus(distance, aperture, blades))

    def hyperfocal_distance(self, blur: float = 1.0) -> float:
        """The nearest focus at which infinity blurs to at most `blur` pixels across; 0 for a pinhole."""
        blur = positive("blur", blur)
        if self.focus is None:
            return 0.0
        lens = self._calibration("hyperfocal_distance")
        return math.inf if self.is_parallel else abs(lens.fx) * self.focus.aperture / blur

    def sharp_range(self, blur: float = 1.0) -> tuple[float, float]:
        """The near and far limits of sharpness: the depths between which a point blurs to at most `blur` pixels."""
        blur = positive("blur", blur)
        if self.focus is None:
            return 0.0, math.inf
        distance = self.focus.distance
        slack = blur / (abs(self._calibration("sharp_range").fx) * self.focus.aperture)
        if self.is_parallel:
            return max(distance * (1 - slack), 0.0), distance * (1 + slack)
        return 1 / (1 / distance + slack), 1 / (1 / distance - slack) if 1 / distance > slack else math.inf

    def exposed(self, stops: float = 0.0, *, f_number: float = 16.0, shutter: float = 0.01, iso: float = 100.0) -> Self:
        """Set the exposure: 1 at f/16, 1/100 s and ISO 100, and doubled by each of `stops`.

        `shutter` is in seconds. Only brightness changes: blur comes from `focused` and `moving`, noise from a sensor.
        """
        return replace(self, exposure=exposure_factor(stops, f_number, shutter, iso))

    def with_sensor(self, sensor: Sensor | None) -> Self:
        """Add a sensor's noise and raw mosaic, or remove them with None. The brightness stays as `exposed` set it."""
        if not isinstance(sensor, Sensor | None):
            raise InputError(f"sensor must be a Sensor or None, not {type(sensor).__name__}")
        return replace(self, sensor=sensor)

    @property
    def is_moving(self) -> bool:
        return self.motion is not None

    def moving(self, to: CameraCore) -> Self:
        """The camera that goes from here to `to` while the shutter is open. It may zoom and shift on the way.

        Its own pose is the one at mid-shutter, and later moves carry the motion along.
        """
        if not isinstance(to, CameraCore):
            raise InputError(f"to must be a Camera, not {type(to).__name__}")
        if (self.pose, self.lens) == (to.pose, to.lens):
            return replace(self, motion=None)
        offset, turn = self.pose.step_to(to.pose)
        pose = self.pose.moved(offset / 2, turn / 2)
        travel = (to.center - self.center) @ pose.rotation

        lenses = LensBlend([self.lens, to.lens], "moving")
        lens, change = lenses.lens(lenses.numbers.mean(0)), None
        if to.lens != self.lens:
            start, middle, end = (each.calibration.matrix for each in (self.lens, lens, to.lens) if each.calibration)
            change = np.linalg.solve(middle, end - start)[:2]
        return replace(self, pose=pose, lens=lens, motion=Motion.of(travel, turn, change))

    def at_shutter(self, fraction: float) -> Self:
        """The still camera at a moment from 0, when the shutter opens, to 1."""
        time = number("fraction", fraction, 0, 1) - 0.5
        if self.motion is None:
            return self
        if time == 0:
            return replace(self, motion=None)
        pose = self.pose.moved(np.multiply(self.motion.travel, time), np.multiply(self.motion.turn, time))
        lens = self.lens
        if any(self.motion.lens_change):
            middle = self._calibration("a zoom during the shutter")
            change = middle.matrix[:, :2] @ np.reshape(self.motion.lens_change, (2, 3))
            lens = lens.with_calibration(middle.with_matrix(middle.matrix + time * change))
        return replace(self, pose=pose, lens=lens, motion=None)

    def _physical_focal_length(self, millimetres: float | None, unit: str | float) -> float:
        """In scene units."""
        if millimetres is None and self.lens.calibration is not None:
            millimetres = self.lens.calibration.focal_length_mm
        if millimetres is None:
            raise InputError(
                "f_number needs a physical focal length, which this camera lacks: "
                "give focal_length_mm too, or give the aperture's diameter instead"
            )
        if isinstance(unit, str):
            unit = MILLIMETRES_PER_UNIT[one_of("unit", unit, MILLIMETRES_PER_UNIT)] / 1000
        return positive("focal_length_mm", millimetres) / 1000 / positive("unit", unit)
