"""Reading a camera's intrinsics, in each of the forms that the constructors take."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pinray.arguments import Floats, positive
from pinray.camera.checks import Pair, clip_range
from pinray.camera.core import CameraCore
from pinray.camera.lenses.model import Parallel
from pinray.camera.outline import outline
from pinray.errors import InputError


class Frustum(NamedTuple):
    """The result of `Camera.frustum`: the image's edges on the near plane, and the two depths, in scene units."""

    left: float
    right: float
    bottom: float
    top: float
    near: float
    far: float


class IntrinsicsMixin(CameraCore):
    @property
    def focal_length_px(self) -> Pair:
        """(fx, fy) in pixels, before any magnifier or sampling.

        A parallel camera's are in pixels per scene unit. A negative one mirrors the image along that axis.
        """
        lens = self._calibration("focal_length_px")
        return lens.fx, lens.fy

    @property
    def focal_length_mm(self) -> float | None:
        """The focal length in millimetres, or None unless the camera was built with one or with a sensor size."""
        return None if self.lens.calibration is None else self.lens.calibration.focal_length_mm

    @property
    def sensor_mm(self) -> Pair | None:
        """The (width, height) in millimetres that the image covers on the sensor, or None without `focal_length_mm`."""
        lens = self.lens.calibration
        if lens is None or lens.focal_length_mm is None:
            return None
        return lens.size[0] * lens.focal_length_mm / abs(lens.fx), lens.size[1] * lens.focal_length_mm / abs(lens.fy)

    @property
    def principal_point(self) -> Pair:
        """The position (u, v) of the optical axis in the image, in pixels, with pixel centres at halves."""
        return self.lens.principal_point

    @property
    def lens_shift(self) -> Pair:
        """How far the view is shifted (right, up) from the optical axis, in image widths and heights."""
        (u, v), (width, height) = self.principal_point, self.size
        return 0.5 - u / width, v / height - 0.5

    @property
    def hfov(self) -> float:
        """The horizontal field of view in degrees, or 0 for a parallel camera.

        It is measured from edge to edge through the principal point, as far as there are rays, and may exceed 180.
        """
        return self._field_of_view("hfov", axis=0)

    @property
    def vfov(self) -> float:
        """The vertical field of view in degrees, measured as `hfov` is."""
        return self._field_of_view("vfov", axis=1)

    def pixel_centers(self) -> Floats:
        """List the image position of every sample.

        Returns:
            float64 of `shape + (2,)`, (u, v) in pixels. In an image, [row, column] is (column + 0.5, row + 0.5).
        """
        return self.lens.pixel_centers()

    def abc(self) -> tuple[Floats, Floats, Floats]:
        """Give a pinhole camera as the vectors that `from_abc` takes.

        Returns:
            a, b and c, each float64 (3,) in the world. They have the scale that `from_abc` was given, or else a has
            length 1.
        """
        lens = self._linear_lens("abc")
        if self.is_parallel:
            raise InputError("abc needs a centre of projection, which a parallel camera does not have")
        steps = np.linalg.inv(lens.matrix) * (abs(lens.fx) * lens.pixel_width)
        a, b, c = ((self.pose.rotation * (1, -1, -1)) @ steps + 0.0).T.copy()
        return a, b, c

    def viewport(self, distance: float = 1.0) -> Pair:
        """Measure the rectangle that a linear camera's image covers at a given depth.

        Args:
            distance: The depth in scene units. It makes no difference to a parallel camera.

        Returns:
            (width, height) in scene units.
        """
        lens, distance = self._linear_lens("viewport"), positive("distance", distance)
        scale = 1.0 if self.is_parallel else distance
        return lens.size[0] * scale / abs(lens.fx), lens.size[1] * scale / abs(lens.fy)

    def obliqueness(self) -> Pair:
        """Give a parallel camera's shear as the arguments of `oblique`.

        Returns:
            `angle` in degrees, and `depth_scale`, which is 0 for an orthographic camera.
        """
        model = self._calibration("obliqueness").model
        if not isinstance(model, Parallel):
            raise InputError("obliqueness needs a parallel camera")
        right, up = model.shear_right, model.shear_up
        return math.degrees(math.atan2(up, right)), math.hypot(right, up)

    def frustum(self, near: float | None = None, far: float | None = None) -> Frustum:
        """Give a linear camera as the arguments of glFrustum, or of glOrtho if it is parallel.

        Args:
            near: The depth of the near plane. The default is the camera's own; a perspective camera must have one.
            far: The depth of the far plane. The default is the camera's own, or else infinity.

        Returns:
            The named tuple (left, right, bottom, top, near, far), in scene units.

        Raises:
            InputError: The camera is skewed, oblique or not linear.
        """
        lens = self._linear_lens("frustum")
        if lens.skew or (self.is_parallel and lens.model != Parallel()):
            raise InputError("frustum cannot describe a skewed or oblique camera: use projection_matrix")
        near, far = self._planes(near, far)
        left, right, bottom, top = (bound * (1.0 if self.is_parallel else near) for bound in lens.bounds)
        return Frustum(left, right, bottom, top, near, far)

    def frustum_corners(self, near: float | None = None, far: float | None = None) -> Floats:
        """Compute the eight corners of the view frustum.

        Args:
            near: The near limit, as for `clipped`. The default is the camera's own; only a parallel camera may have
                none.
            far: The far limit, which must be finite. The default is the camera's own.

        Returns:
            float64 (2, 4, 3), world points: the near corners and then the far, each clockwise from the image's top
            left.
        """
        self._require_image("frustum_corners")
        near, far = self._planes(near, far)
        if far == math.inf:
            raise InputError("far must be given, and finite, for frustum_corners")
        corners, limits = np.multiply([(0, 0), (1, 0), (1, 1), (0, 1)], self.size), np.array([[near], [far]])
        if self.is_linear:
            return self.unproject(corners, limits)
        origins, directions = self.rays(corners)
        return np.asarray(origins + limits[..., None] * directions)

    def _outline(self, near: float | None, far: float | None, image_plane: float | None) -> Floats:
        """Return the segments of `Lines.frustum`, in the camera's frame."""
        self._require_image("a frustum")
        limits = self.near if near is None else near, self.far if far is None else far
        return outline(self.lens, *clip_range(*limits, self.is_parallel), image_plane)

    def _field_of_view(self, name: str, axis: int) -> float:
        self._require_image(name)
        if self.is_parallel:
            return 0.0
        through = self.lens.pivot

        # The loop finds where the rays end. Adding up small angles lets a field of more than 180° count in full.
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
