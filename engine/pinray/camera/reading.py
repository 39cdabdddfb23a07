"""A camera's lens, read back in each of the forms that build one."""

import math
from typing import NamedTuple

import numpy as np

from pinray.arguments import Floats, positive
from pinray.camera.checks import Pair
from pinray.camera.core import CameraCore
from pinray.camera.lenses.model import Parallel
from pinray.errors import InputError


class Frustum(NamedTuple):
    left: float
    right: float
    bottom: float
    top: float
    near: float
    far: float


class Reading(CameraCore):
    @property
    def focal_length_px(self) -> Pair:
        """(fx, fy) before any magnifier or sampling; pixels per scene unit if parallel. Negative where mirrored."""
        lens = self._calibration("focal_length_px")
        return lens.fx, lens.fy

    @property
    def focal_length_mm(self) -> float | None:
        """None unless the camera was built with a physical focal length or sensor."""
        return None if self.lens.calibration is None else self.lens.calibration.focal_length_mm

    @property
    def sensor_mm(self) -> Pair | None:
        """The width and height that the image covers on the sensor, or None as for `focal_length_mm`."""
        lens = self.lens.calibration
        if lens is None or lens.focal_length_mm is None:
            return None
        return lens.size[0] * lens.focal_length_mm / abs(lens.fx), lens.size[1] * lens.focal_length_mm / abs(lens.fy)

    @property
    def principal_point(self) -> Pair:
        """Where the optical axis meets the image plane."""
        return self.lens.principal_point

    @property
    def lens_shift(self) -> Pair:
        """How far the view is slid right and up, in image widths and heights."""
        (u, v), (width, height) = self.principal_point, self.size
        return 0.5 - u / width, v / height - 0.5

    @property
    def hfov(self) -> float:
        """The degrees from the left edge to the right, through the principal point, as far as there are rays."""
        return self._field_of_view("hfov", axis=0)

    @property
    def vfov(self) -> float:
        """The degrees from the top edge to the bottom, as for `hfov`."""
        return self._field_of_view("vfov", axis=1)

    def pixel_centers(self) -> Floats:
        """The image position of every sample, `shape + (2,)`."""
        return self.lens.pixel_centers()

    def abc(self) -> tuple[Floats, Floats, Floats]:
        """The planar pinhole's a, b and c in the world, at the scale `from_abc` was given, or else with |a| = 1."""
        lens = self._linear_lens("abc")
        if self.is_parallel:
            raise InputError("abc needs a centre of projection, which a parallel camera does not have")
        steps = np.linalg.inv(lens.matrix) * (abs(lens.fx) * lens.pixel_width)
        a, b, c = ((self.pose.rotation * (1, -1, -1)) @ steps + 0.0).T.copy()
        return a, b, c

    def viewport(self, distance: float = 1.0) -> Pair:
        """The width and height that the image covers at a depth of `distance`; at any depth if parallel."""
        lens, distance = self._linear_lens("viewport"), positive("distance", distance)
        scale = 1.0 if self.is_parallel else distance
        return lens.size[0] * scale / abs(lens.fx), lens.size[1] * scale / abs(lens.fy)

    def obliqueness(self) -> Pair:
        """A parallel camera's `angle` and `depth_scale`, as `oblique` takes them."""
        model = self._calibration("obliqueness").model
        if not isinstance(model, Parallel):
            raise InputError("obliqueness needs a parallel camera")
        right, up = model.shear_right, model.shear_up
        return math.degrees(math.atan2(up, right)), math.hypot(right, up)

    def frustum(self, near: float | None = None, far: float | None = None) -> Frustum:
        """glFrustum's or glOrtho's arguments. The planes default to the camera's own."""
        lens = self._linear_lens("frustum")
        if lens.skew or (self.is_parallel and lens.model != Parallel()):
            raise InputError("frustum cannot describe a skewed or oblique camera: use projection_matrix")
        near, far = self._planes(near, far)
        left, right, bottom, top = (bound * (1.0 if self.is_parallel else near) for bound in lens.bounds)
        return Frustum(left, right, bottom, top, near, far)

    def frustum_corners(self, near: float | None = None, far: float | None = None) -> Floats:
        """World points (2, 4, 3): at the near limit and then the far, clockwise from the image's top left corner."""
        self._require_image("frustum_corners")
        near, far = self._planes(near, far)
        if far == math.inf:
            raise InputError("far must be given, and finite, for frustum_corners")
        corners, limits = np.multiply([(0, 0), (1, 0), (1, 1), (0, 1)], self.size), np.array([[near], [far]])
        if self.is_linear:
            return self.unproject(corners, limits)
        origins, directions = self.rays(corners)
        return np.asarray(origins + limits[..., None] * directions)

    def _field_of_view(self, name: str, axis: int) -> float:
        self._require_image(name)
        if self.is_parallel:
            return 0.0
        through = self.lens.pivot

        # Close in on the last rays at both ends, then add up small angles, so that more than 180° counts in full.
        line = np.linspace(0, self.size[axis], 257)
        for _ in range(4):
            uv = np.tile(through, (len(line), 1))
            uv[:, axis] = line
            directions = self.lens.rays(uv)[1]
            seen = np.isfinite(directions[:, 0])
            edges = [np.linspace(line[i], line[i + 1], 65) for i in np.flatnonzero(seen[1:] != seen[:-1])]
            if not edges:
                break
            line = np.unique(np.concatenate([line, *edges]))
        chords = np.linalg.norm(np.diff(directions, axis=0), axis=1)
        return math.degrees(np.nansum(2 * np.arcsin(np.minimum(chords / 2, 1))))
