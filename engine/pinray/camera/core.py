"""What a camera is made of, and the maps between the world and its image."""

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
    """The fields of `Camera`. Its other bases add methods, each on one subject."""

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
        """(width, height) in pixels."""
        return self.lens.size

    @property
    def shape(self) -> tuple[int, ...]:
        """The leading shape of a frame's arrays: (height, width) for an image."""
        return self.lens.shape

    @property
    def is_image(self) -> bool:
        """False for point samples, which have no neighbours."""
        return self.lens.is_image

    @property
    def is_linear(self) -> bool:
        """Perspective or parallel, with no distortion, sampling or magnifier."""
        return self.lens.is_linear

    @property
    def is_parallel(self) -> bool:
        return self.lens.is_parallel

    @property
    def center(self) -> Floats:
        return self.pose.center

    @property
    def world_from_camera(self) -> Floats:
        return self.pose.world_from_camera

    @property
    def view_matrix(self) -> Floats:
        """Camera from world, with OpenGL's axes."""
        return self.pose.camera_from_world

    def projection_matrix(self, near: float | None = None, far: float | None = None) -> Floats:
        """OpenGL's clip-from-camera matrix. The planes default to the camera's own, and `far` may be infinite."""
        lens = self._linear_lens("projection_matrix")
        return lens.projection_matrix(*self._planes(near, far))

    def project(self, points: ArrayLike) -> Floats:
        """World points (..., 3) to image positions (..., 2), which may lie off the image. NaN where there is none."""
        with np.errstate(invalid="ignore"):
            local = (vectors("points", points, 3) - self.center) @ self.pose.rotation
            # A lens gives no position to a point behind it, so such points slide forward along their parallel rays.
            return self.lens.project(local + self._setback * self.lens.parallel_direction if self._setback else local)

    def rays(self, uv: ArrayLike | None = None) -> tuple[Floats, Floats]:
        """World origins and unit directions at `uv` (..., 2), or of every sample. NaN directions mean no ray."""
        origins, directions = self._local_rays(uv)
        to_world = self.pose.rotation.T
        return (origins @ to_world if self.is_parallel else origins) + self.center, directions @ to_world

    def unproject(self, uv: ArrayLike | None, depth: ArrayLike) -> Floats:
        """The world points at `depth` along the optical axis on the rays of `uv`, or of every sample if it is None."""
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
        """Which positions (..., 2) lie in the image, its edges included. NaN does not."""
        return np.asarray(((uv >= 0) & (uv <= self.size)).all(axis=-1))

    @property
    def _setback(self) -> float:
        """How far along their direction the rays start behind the image plane: 0 unless `near` is negative."""
        if self.near is None or self.near >= 0:
            return 0.0
        # With some slack, so that a point on the near plane itself has a position.
        return -self.near * (1 + 1e-12) / (-float(self.lens.parallel_direction[2]) if self.is_linear else 1.0)

    def _near_for(self, lens: Lens) -> float | None:
        """`near`, unless it is negative and the rays of that lens start in one point."""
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
