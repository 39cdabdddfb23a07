"""A lens model with its focal length and principal point."""

from dataclasses import dataclass, field, replace

import numpy as np

from pinray.arguments import Floats
from pinray.camera import algebra
from pinray.camera.checks import Pair, Size
from pinray.camera.lenses.lens import Lens
from pinray.camera.lenses.model import LensModel, Parallel, Pinhole, Plane
from pinray.errors import InputError

_SMALLEST, _LARGEST = 1e-100, 1e100  # The squares and products of these neither underflow nor overflow.


@dataclass(frozen=True)
class CalibratedLens(Lens):
    """A lens model with its intrinsic matrix: u = fx·a + skew·b + cx and v = fy·b + cy, for the model's (a, b).

    A negative focal length mirrors the image.
    """

    fx: float
    fy: float
    cx: float
    cy: float
    skew: float = 0.0
    model: LensModel = field(default_factory=Pinhole)
    focal_length_mm: float | None = None
    pixel_width: float = 1.0  # This is |a| of the planar pinhole. It only sets the scale of `Camera.abc()`.

    def __post_init__(self) -> None:
        if not (_SMALLEST < abs(self.fx) < _LARGEST and _SMALLEST < abs(self.fy) < _LARGEST):
            raise InputError(f"the focal length must be finite and not zero, not ({self.fx:g}, {self.fy:g}) pixels")
        if not abs(self.cx) + abs(self.cy) + abs(self.skew) < _LARGEST:
            raise InputError(
                f"the principal point and skew must be finite, not ({self.cx:g}, {self.cy:g}) and {self.skew:g}"
            )

    @property
    def is_linear(self) -> bool:
        return isinstance(self.model, Pinhole | Parallel)

    @property
    def is_parallel(self) -> bool:
        return isinstance(self.model, Parallel)

    @property
    def calibration(self) -> "CalibratedLens":
        return self

    def with_calibration(self, calibration: "CalibratedLens") -> "CalibratedLens":
        return calibration

    @property
    def matrix(self) -> Floats:
        """The intrinsic matrix K, with pixel centres at halves."""
        return np.array([[self.fx, self.skew, self.cx], [0, self.fy, self.cy], [0, 0, 1]])

    def with_matrix(self, matrix: Floats) -> "CalibratedLens":
        """Return the lens with another K on the same sensor, so that the physical focal length follows fx."""
        (fx, skew, cx), (_, fy, cy) = matrix[:2].tolist()
        millimetres = self.focal_length_mm and self.focal_length_mm * abs(fx / self.fx)
        return replace(self, fx=fx, fy=fy, cx=cx, cy=cy, skew=skew, focal_length_mm=millimetres)

    def zoomed(self, factor: float) -> "CalibratedLens":
        return self.with_matrix(self.matrix * (factor, factor, 1))

    def reframed(self, size: Size, scale: Pair, corner: Pair) -> "CalibratedLens":
        (across, down), (left, top) = scale, corner
        cx, cy = (self.cx - left) * across, (self.cy - top) * down
        return replace(self, size=size, fx=self.fx * across, fy=self.fy * down, cx=cx, cy=cy, skew=self.skew * across)

    @property
    def bounds(self) -> algebra.Bounds:
        """A linear lens's left, right, bottom and top at depth 1, along the axes through the principal point."""
        width, height = self.size
        return -self.cx / self.fx, (width - self.cx) / self.fx, (self.cy - height) / self.fy, self.cy / self.fy

    def projection_matrix(self, near: float, far: float) -> Floats:
        build = algebra.parallel_matrix if self.is_parallel else algebra.perspective_matrix
        matrix = build(self.bounds, near, far)
        matrix[0, 1] -= 2 * self.skew / self.size[0]
        if isinstance(self.model, Parallel):
            matrix[:2, 2] -= matrix[:2, :2] @ (self.model.shear_right, self.model.shear_up)
        return matrix

    def project_rows(self, points: Floats) -> Floats:
        a, b = self.model.project(points[:, 0], -points[:, 1], -points[:, 2])
        uv = np.stack([self.fx * a + self.skew * b + self.cx, self.fy * b + self.cy], axis=-1)
        uv[~np.isfinite(uv[:, 0])] = np.nan
        return uv

    def direction_rows(self, uv: Floats, tolerance: float) -> Floats:
        x, y, z = self.model.directions(*self._plane(uv), tolerance / max(abs(self.fx), abs(self.fy)))
        scale = 1 / np.sqrt(x * x + y * y + z * z)
        scale[scale == 0] = np.nan
        return np.stack([x * scale, 0.0 - y * scale, 0.0 - z * scale], axis=-1)

    def origin_rows(self, uv: Floats) -> Floats:
        if not self.is_parallel:
            return super().origin_rows(uv)
        a, b = self._plane(uv)
        origins = np.stack([a, -b, np.zeros_like(a)], axis=-1)
        origins[~np.isfinite(a)] = np.nan
        return origins

    def _plane(self, uv: Floats) -> Plane:
        b = (uv[:, 1] - self.cy) / self.fy
        return (uv[:, 0] - self.cx - self.skew * b) / self.fx, b
