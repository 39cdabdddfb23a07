"""A camera's fields, and its projection between the world and the image."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.arguments import Floats, as_array, number
from pinray.camera.checks import Size, clip_range, vectors
from pinray.camera.lenses.calibrated import CalibratedLens
from pinray.camera.lenses.layered import innermost, layers
from pinray.camera.lenses.lens import Lens, in_chunks
from pinray.camera.optics import Focus, Motion, Sensor
from pinray.camera.pose import Pose
from pinray.camera.readout import Readout, sighted
from pinray.camera.value import Value
from pinray.errors import InputError, warn

Trajectories = Callable[[NDArray[np.intp], Floats], Floats]
"""It takes the indices of some points and a time for each, and gives them in the world at those times, (N, 3)."""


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
        it. A camera with a read-out projects each point at the instant at which it sees that point.

        Args:
            points: (..., 3) points in the world.

        Returns:
            float64 (..., 2), (u, v) in pixels, which may lie off the image. It is NaN for a point that the lens cannot
            see, such as one behind a pinhole. A point that shows twice, as in a mirror, gets one position.
        """
        points = vectors("points", points, 3)
        if self._readout:
            rows = points.reshape(-1, 3)
            return self._sighted(lambda some, _: rows[some], len(rows))[0].reshape(*points.shape[:-1], 2)
        with np.errstate(invalid="ignore"):
            return self.lens.project(self._past_setback((points - self.center) @ self.pose.rotation))

    def times(self, uv: ArrayLike | None = None) -> Floats:
        """Give the instants at which image positions are read out.

        Args:
            uv: (..., 2) positions in pixels, or None for every sample, which gives an array of `shape`.

        Returns:
            float64 (...), from 0 as the shutter opens to 1 as it closes. All are 0.5 for a camera with no read-out.
        """
        shape = self.shape if uv is None else vectors("uv", uv, 2).shape[:-1]
        return np.broadcast_to(self._times(uv), shape).copy()

    def rays(self, uv: ArrayLike | None = None) -> tuple[Floats, Floats]:
        """Compute the world rays through image positions. With a read-out, each is the ray of its own instant.

        Args:
            uv: (..., 2) positions in pixels, or None for every sample, which gives arrays of `shape + (3,)`.

        Returns:
            The origins and the unit directions, each float64 (..., 3). A direction is NaN where there is no ray.
        """
        origins, directions = self._local_rays(uv)
        if self.motion and self._readout:
            directions = self.motion.turned(directions, self._times(uv))
        is_central = self.lens.is_central and not self._readout
        return origins + self.center if is_central else self._in_world(origins, uv), directions @ self.pose.rotation.T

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
        return self._in_world(origins + directions * distance[..., None], uv)

    @property
    def _readout(self) -> Readout | None:
        return self.motion.readout if self.motion else None

    @property
    def _has_free_rays(self) -> bool:
        """Whether the rays need neither meet nor be parallel, so that no rasterizer can draw them."""
        return self._readout is not None or self.lens.has_origins

    @property
    def _blurs(self) -> bool:
        """Whether each sample is exposed all through the camera's motion."""
        return self.motion is not None and self.motion.readout is None

    def _times(self, uv: ArrayLike | None) -> Floats:
        """Return times that broadcast to the shape of the positions, or of the samples."""
        if (readout := self._readout) is None:
            return np.array(0.5)
        return readout.of_samples(self.lens) if uv is None else readout.at(vectors("uv", uv, 2))

    def _with_readout(self, lens: Lens, readout: Readout | None) -> Self:
        return replace(self, lens=lens, motion=self.motion and replace(self.motion, readout=readout))

    def _ray_origins(self) -> Floats:
        """Return where the samples' rays start in the world, in an array that broadcasts to `shape + (3,)`."""
        return self._in_world(np.zeros(3) if self.lens.is_central else self._local_rays(None)[0], None)

    def _in_world(self, local: Floats, uv: ArrayLike | None) -> Floats:
        """Take points from the camera's frame, as it stands when each of these positions is read out, to the world."""
        if self.motion and self._readout:
            local = self.motion.carried(local, self._times(uv))
        return np.asarray(local @ self.pose.rotation.T + self.center)

    def _sighted(self, points_at: Trajectories, count: int) -> tuple[Floats, Floats]:
        """Return where and when a camera with a read-out sees so many points, which may themselves move."""
        motion, lens = self.motion, innermost(self.lens)
        assert motion and motion.readout

        def project(rows: NDArray[np.intp], times: Floats) -> Floats:
            local = motion.seen_at((points_at(rows, times) - self.center) @ self.pose.rotation, times)
            uv = lens.project(self._past_setback(local))
            uv = motion.zoomed(lens.calibration.matrix, uv, times) if lens.calibration else uv
            for layer in reversed(layers(self.lens)):
                uv = in_chunks(layer.from_base, uv, 2)
            return uv

        with np.errstate(invalid="ignore"):
            return sighted(motion.readout, project, count)

    def _past_setback(self, local: Floats) -> Floats:
        """A lens gives no position to a point behind it, so such points are moved forward along their parallel rays."""
        return local + self._setback * self.lens.parallel_direction if self._setback else local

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

    def _local_rays(self, uv: ArrayLike | None, tolerance: float = Lens.EXACT_PIXELS) -> tuple[Floats, Floats]:
        """Return rays in the camera's frame, as it stands at the instant of each."""
        if self.motion and self._readout and any(self.motion.lens_change):
            lens, times = self._calibration("a zoom during the read-out"), self._times(uv)
            uv = self.lens.pixel_centers() if uv is None else vectors("uv", uv, 2)
            for layer in layers(self.lens):
                uv = in_chunks(layer.to_base, uv, 2)
            return lens.rays(self.motion.zoomed(lens.matrix, uv, times, inverse=True))
        if uv is None:
            return self.lens.sample_origins(), self.lens.sample_directions(tolerance)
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

    def _require_one_center(self, operation: str) -> None:
        if self.lens.has_origins:
            raise InputError(f"{operation} needs rays that meet, but each of this camera's has an origin of its own")
        if self._readout:
            warn(f"{operation} leaves out the read-out, and takes the camera at mid-shutter: at_shutter(0.5) says so")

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
