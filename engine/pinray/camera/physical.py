"""The physical camera: focus, exposure, sensor and shutter. Only a shutter's read-out changes the geometry channels."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import number, one_of, positive
from pinray.camera.checks import exactly_one
from pinray.camera.core import CameraCore
from pinray.camera.lenses.blend import LensBlend
from pinray.camera.optics import MILLIMETRES_PER_UNIT, Focus, Motion, Sensor, exposure_factor
from pinray.camera.readout import readout_for
from pinray.errors import InputError


class PhysicalCameraMixin(CameraCore):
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
        """Add depth of field with a thin lens. Give either `aperture` or `f_number`.

        Args:
            distance: The depth that is sharp, in scene units. It may be infinite. None removes the depth of field.
            aperture: The aperture's diameter in scene units. 0 is a pinhole.
            f_number: The focal length over the aperture's diameter. It needs a physical focal length.
            blades: The number of sides of the aperture, from 3 to 64, or 0 for a round one.
            focal_length_mm: The physical focal length for `f_number`. The default is the camera's own.
            unit: The scene's unit, for `f_number`: "m", "cm", "mm", "km", "in", "ft", or its length in metres.

        Returns:
            The camera with that `focus`.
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
        """Compute the nearest focus distance at which infinity is still sharp.

        Args:
            blur: The diameter of the largest circle of confusion that counts as sharp, in pixels.

        Returns:
            The distance in scene units. It is 0 for a pinhole, and infinite for a parallel camera with an aperture.
        """
        blur = positive("blur", blur)
        if self.focus is None:
            return 0.0
        lens = self._calibration("hyperfocal_distance")
        return math.inf if self.is_parallel else abs(lens.fx) * self.focus.aperture / blur

    def sharp_range(self, blur: float = 1.0) -> tuple[float, float]:
        """Compute the near and far limits of the depth of field.

        Args:
            blur: The diameter of the largest circle of confusion that counts as sharp, in pixels.

        Returns:
            The two depths in scene units. The far one may be infinite, and a pinhole gives (0, inf).
        """
        blur = positive("blur", blur)
        if self.focus is None:
            return 0.0, math.inf
        distance = self.focus.distance
        slack = blur / (abs(self._calibration("sharp_range").fx) * self.focus.aperture)
        if self.is_parallel:
            return max(distance * (1 - slack), 0.0), distance * (1 + slack)
        return 1 / (1 / distance + slack), 1 / (1 / distance - slack) if 1 / distance > slack else math.inf

    def exposed(self, stops: float = 0.0, *, f_number: float = 16.0, shutter: float = 0.01, iso: float = 100.0) -> Self:
        """Set the exposure, replacing any earlier one. The defaults give a factor of 1.

        Only the brightness changes. Blur comes from `focused` and `moving`, and noise from `with_sensor`.

        Args:
            stops: The exposure compensation. Each stop doubles the brightness.
            f_number: The f-number. The brightness falls with its square.
            shutter: The exposure time in seconds.
            iso: The sensitivity, to which the brightness is proportional.

        Returns:
            The camera with that `exposure`.
        """
        return replace(self, exposure=exposure_factor(stops, f_number, shutter, iso))

    def with_sensor(self, sensor: Sensor | None) -> Self:
        """Add a sensor's noise and raw mosaic. The brightness stays as `exposed` set it.

        Args:
            sensor: A `Sensor`, or None to remove it.

        Returns:
            The camera with that `sensor`.
        """
        if not isinstance(sensor, Sensor | None):
            raise InputError(f"sensor must be a Sensor or None, not {type(sensor).__name__}")
        return replace(self, sensor=sensor)

    @property
    def is_moving(self) -> bool:
        """Whether the camera moves or zooms while the shutter is open, or has a read-out. `moving` sets that."""
        return self.motion is not None

    def moving(self, to: CameraCore, readout: str | ArrayLike | None = None) -> Self:
        """Add motion blur or a rolling shutter: the shutter opens at this camera and closes at another.

        Args:
            to: The `Camera` as the shutter closes. Its pose, zoom and shift may differ, but not its size or its kind of
                lens. With a read-out it may be this camera itself, for a still camera that watches moving things.
            readout: None blurs the colour. Otherwise nothing is blurred, and every channel shows each sample at its own
                instant. "rows" reads row r of H at (r + 0.5) / H, and "columns" does likewise from left to right. An
                array gives the times, from 0 to 1, and is broadcast to `shape`.

        Returns:
            A camera that stands at mid-shutter. Without a read-out, its geometry channels are sampled there. Later
            moves carry the motion along.
        """
        if not isinstance(to, CameraCore):
            raise InputError(f"to must be a Camera, not {type(to).__name__}")
        times = None if readout is None else readout_for(self.lens, readout)
        if (self.pose, self.lens) == (to.pose, to.lens):
            return replace(self, motion=Motion.of(np.zeros(3), np.zeros(3), readout=times) if times else None)
        offset, turn = self.pose.step_to(to.pose)
        pose = self.pose.moved(offset / 2, turn / 2)
        travel = (to.center - self.center) @ pose.rotation

        lenses = LensBlend([self.lens, to.lens], "moving")
        lens, change = lenses.lens(lenses.numbers.mean(0)), None
        if to.lens != self.lens:
            start, middle, end = (each.calibration.matrix for each in (self.lens, lens, to.lens) if each.calibration)
            change = np.linalg.solve(middle, end - start)[:2]
        return replace(self, pose=pose, lens=lens, motion=Motion.of(travel, turn, change, times))

    def at_shutter(self, fraction: float) -> Self:
        """Freeze a moving camera at one moment of its exposure.

        Args:
            fraction: The moment, from 0 as the shutter opens to 1 as it closes.

        Returns:
            The still camera at that moment. A camera that does not move returns itself.
        """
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
        """Return the focal length in scene units."""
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
