"""A camera's fields, and its projection between the world and the image."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.arguments import Floats, as_array, number
from pinray.camera.checks import Size, clip_range, vectors
from pinray.camera.lenses.calibrated import CalibratedLens
from pinray.camera.lenses.lens import Lens
from pinray.camera.optics import Focus, Motion, Sensor
from pinray.camera.pose import Pose
from pinray.camera.value import Value
from pinray.errors import InputError


@dataclass(frozen=True)
class CameraCore(Value):
    """The fields of `Camera`. Each mixin derives from this class and adds the methods of one subject."""

    lens: Lens
    pose: Pose = field(default_factory=Pose)
    near: float | None = None
    far: float | None = None
    focus: Focus | None = None
    exposure: float = 1.0
    sensor: Sensor | None = None
    motion: Motion | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.lens, Lens):
            raise InputError(
                "build a Camera with Camera.perspective, Camera.from_opencv or another of its constructors"
            )

    @property
    def size(self) -> Size:
        """The image's (width, height) in pixels."""
        return self.lens.size

    @property
    def shape(self) -> tuple[int, ...]:
        """The leading shape of a frame's arrays: (height, width) for an image, or else that of the point samples."""
        return self.lens.shape

    @property
    def is_image(self) -> bool:
        """Whether the samples form an image. It is False for point samples, which have no neighbours."""
        return self.lens.is_image

    @property
    def is_linear(self) -> bool:
        """Whether the camera is perspective or parallel, with no distortion, sampling or magnifier."""
        return self.lens.is_linear

    @property
    def is_parallel(self) -> bool:
        """Whether all rays are parallel, as those of an orthographic or oblique camera are."""
        return self.lens.is_parallel

    @property
    def center(self) -> Floats:
        """The camera's position in the world, read-only float64 (3,)."""
        return self.pose.center

    @property
    def world_from_camera(self) -> Floats:
        """The pose as a read-only float64 (4, 4), with OpenGL's camera axes: right, up and back."""
        return self.pose.world_from_camera

    @property
    def view_matrix(self) -> Floats:
        """The camera-from-world matrix, read-only float64 (4, 4), with OpenGL's camera axes."""
        return self.pose.camera_from_world

    def projection_matrix(self, near: float | None = None, far: float | None = None) -> Floats:
        """Compute OpenGL's projection matrix for a linear camera.

        Args:
            near: The depth of the near plane. The default is the camera's own; a perspective camera must have one.
            far: The depth of the far plane. The default is the camera's own, or else infinity.

        Returns:
            float64 (4, 4), clip from camera, for column vectors. The planes map to -1 and 1.

        Raises:
            InputError: The camera is not linear, or it is a perspective camera with no near plane.
        """
        lens = self._linear_lens("projection_matrix")
        return lens.projection_matrix(*self._planes(near, far))

    def project(self, points: ArrayLike) -> Floats:
        """Project world points to image positions.

        Nothing is hidden or clipped. A parallel camera with a negative `near` also projects what lies that far behind
        it.

        Args:
            points: (..., 3) points in the world.

        Returns:
            float64 (..., 2), (u, v) in pixels, which may lie off the image. It is NaN for a point that the lens cannot
            see, such as one behind a pinhole.
        """
        with np.errstate(invalid="ignore"):
            local = (vectors("points", points, 3) - self.center) @ self.pose.rotation
            # A lens gives no position to a point behind it, so such points are moved forward along their parallel rays.
            return self.lens.project(local + self._setback * self.lens.parallel_direction if self._setback else local)

    def rays(self, uv: ArrayLike | None = None) -> tuple[Floats, Floats]:
        """Compute the world rays through image positions.

        Args:
            uv: (..., 2) positions in pixels, or None for every sample, which gives arrays of `shape + (3,)`.

        Returns:
            The origins and the unit directions, each float64 (..., 3). A direction is NaN where there is no ray.
        """
        origins, directions = self._local_rays(uv)
        to_world = self.pose.rotation.T
        return (origins @ to_world if self.is_parallel else origins) + self.center, directions @ to_world

    def unproject(self, uv: ArrayLike | None, depth: ArrayLike) -> Floats:
        """Lift image positions to the world points at given depths.

        Args:
            uv: (..., 2) positions in pixels, or None for every sample.
            depth: The lengths along the optical axis in scene units, as in `frame.depth`. It is broadcast against the
                positions.

        Returns:
            float64 (..., 3), points in the world. It is NaN where there is no ray, or the ray never has that depth.
        """
        origins, directions = self._local_rays(uv)
        depths = as_array("depth", depth)
        try:
            np.broadcast_shapes(depths.shape, directions.shape[:-1])
        except ValueError:
            raise InputError(f"depth has shape {depths.shape}, but there are {directions.shape[:-1]} rays") from None
        with np.errstate(all="ignore"):
            distance = depths / -directions[..., 2]
            distance = np.where((distance >= -self._setback) & (distance < np.inf), distance, np.nan)
        points: Floats = (origins + directions * distance[..., None]) @ self.pose.rotation.T + self.center
        return points

    def _covers(self, uv: Floats) -> NDArray[np.bool_]:
        """Return which positions (..., 2) lie in the image, its edges included. A NaN position does not."""
        return np.asarray(((uv >= 0) & (uv <= self.size)).all(axis=-1))

    @property
    def _setback(self) -> float:
        """The distance along the rays by which they start behind the image plane. It is 0 unless `near` is negative."""
        if self.near is None or self.near >= 0:
            return 0.0
        # The slack gives a position to a point that lies on the near plane itself.
        return -self.near * (1 + 1e-12) / (-float(self.lens.parallel_direction[2]) if self.is_linear else 1.0)

    def _near_for(self, lens: Lens) -> float | None:
        """Return the near limit to use with another lens. Only a parallel lens can keep a negative one."""
        return None if self._setback and not lens.is_parallel else self.near

    def _local_rays(self, uv: ArrayLike | None) -> tuple[Floats, Floats]:
        if uv is None:
            return self.lens.sample_origins(), self.lens.sample_directions(Lens.EXACT_PIXELS)
        return self.lens.rays(uv)

    def _planes(self, near: float | None, far: float | None) -> tuple[float, float]:
        near, far = self.near if near is None else near, self.far if far is None else far
        if self.is_parallel and near is not None and number("near", near) < 0:  # glOrtho allows planes behind the eye.
            if far is not None and far != math.inf and number("far", far) <= near:
                raise InputError(f"near must be less than far, but near is {near:g} and far is {far:g}")
            return near, math.inf if far is None else far
        near, far = clip_range(near, far)
        if near is None and not self.is_parallel:
            raise InputError("near must be given, and positive, for a perspective camera")
        return near or 0.0, far or math.inf

    def _require_image(self, operation: str) -> None:
        if not self.is_image:
            raise InputError(f"{operation} needs an image, but this camera has point samples of shape {self.shape}")

    def _calibration(self, operation: str) -> CalibratedLens:
        if self.lens.calibration is None:
            raise InputError(f"{operation} needs a lens model, but this camera is only a table of rays")
        return self.lens.calibration

    def _plain_lens(self, operation: str) -> CalibratedLens:
        if self._calibration(operation) is not self.lens:
            raise InputError(
                f"{operation} cannot describe a sampled or magnified camera: its pixels are no regular grid"
            )
        return self._calibration(operation)

    def _linear_lens(self, operation: str) -> CalibratedLens:
        lens = self._plain_lens(operation)
        if not lens.is_linear:
            raise InputError(
                f"{operation} needs a linear camera, but the {lens.model.name} lens bends straight lines, "
                "which no matrix does: use project and rays"
            )
        return lens
