"""One pass's worth of rays: from where, through which pixels, how densely."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.raster.program import Inputs, define, floats, matrices, uniforms
from pinray.raster.rays import LinearRays, Rays
from pinray.raster.target import Box

# With reversed float depth the near limit costs no precision, so it can be as good as zero.
_NEAREST_SHARE = 1e-12
_FAR = 1e30


@dataclass(frozen=True)
class View:
    """Eye space has the world's axes and its origin at `eye`, which keeps map coordinates out of float32."""

    name: str  # views of one name share their render targets
    eye: Floats
    camera_from_eye: Floats  # 3×3
    rays: Rays
    window: Box  # the pixels that are drawn
    scene_bounds: Floats
    near: float | None = None
    far: float | None = None
    subdivision: int = 1  # samples along each side of a pixel
    jitter: tuple[float, float] = (0.0, 0.0)
    two_sided: bool = True  # whatever the materials say
    among: NDArray[np.int64] | None = None  # the only clusters that matter
    ray_tested: bool = False  # for a linear view whose triangles are too fine for the rasterizer
    clips_by_distance: bool = False  # for a linear view that stands in for a lens

    @property
    def size(self) -> tuple[int, int]:
        left, top, right, bottom = self.window
        return (right - left) * self.subdivision, (bottom - top) * self.subdivision

    @property
    def is_rasterized(self) -> bool:
        """Whether the hardware decides what is hit. If not, ray tests in the fragment shader do."""
        return isinstance(self.rays, LinearRays) and not self.ray_tested

    @property
    def forward(self) -> Floats:
        result: Floats = -self.camera_from_eye[2]
        return result

    @cached_property
    def inputs(self) -> Inputs:
        eye_from_camera = np.linalg.inv(self.camera_from_eye)
        pitch = 1 / self.subdivision
        shared = uniforms(view=matrices(self.camera_from_eye), window=self.window, sample_pitch=pitch)
        if isinstance(self.rays, LinearRays):
            left, top, _, _ = self._jittered_window
            pixel_from_texel = [[pitch, 0, left], [0, pitch, top], [0, 0, 1]]
            own = uniforms(
                projection=matrices(self.projection),
                ray_matrix=matrices(eye_from_camera @ self.rays.ray_from_pixel @ pixel_from_texel),
                eye_direction=floats(eye_from_camera @ self.rays.direction),
            )
            if self.ray_tested:
                own |= self.rays.ray_test_inputs | uniforms(range=self._range)
            if self.clips_by_distance:
                own |= define(CLIP_BY_DISTANCE=True) | uniforms(range=(self.near or 0.0, min(self.far or _FAR, _FAR)))
        else:
            own = define(OFF_CENTER=self._off_center > 0) | uniforms(
                ray_matrix=matrices(eye_from_camera), jitter=self.jitter, range=self._range
            )
        return self.rays.inputs | shared | own

    @cached_property
    def projection(self) -> Floats:
        """Clip from camera, with the window's top row first and depth reversed into [0, 1]."""
        assert isinstance(self.rays, LinearRays)
        left, top, right, bottom = self._jittered_window
        width, height = right - left, bottom - top
        clip_from_pixel = [
            [2 / width, 0, -(left + right) / width],
            [0, 2 / height, -(top + bottom) / height],
            [0.0, 0.0, 0.0],
            [0.0, 0.0, 1.0],
        ]
        projection: Floats = clip_from_pixel @ self.rays.pixel_from_camera
        near, far = self._range
        if self.rays.parallel:
            projection[2, 2:] = 1 / (far - near), far / (far - near)
        else:
            projection[2] = -near / (far - near) * projection[3] + (0, 0, 0, near / (1 - near / far))
        return projection

    def frusta(self) -> Iterator[tuple[Floats, Inputs]]:
        """The planes, in eye space, of each pinhole image that this view is drawn through, and its uniforms."""
        if isinstance(self.rays, LinearRays):
            yield self._planes(self.rays.pixel_from_camera, self._jittered_window), Inputs()
        else:
            for chart_from_camera, box, inputs in self.rays.chart_views(self._off_center):
                yield self._planes(chart_from_camera, tuple(box)), inputs

    @property
    def _off_center(self) -> float:
        """How far a sample can be from its pixel's centre: pixels across plus pixels down."""
        return 1 - 1 / self.subdivision + abs(self.jitter[0]) + abs(self.jitter[1])

    @property
    def _jittered_window(self) -> tuple[float, ...]:
        return tuple(edge + shift for edge, shift in zip(self.window, self.jitter * 2, strict=True))

    def _planes(self, image_from_camera: Floats, box: tuple[float, ...]) -> Floats:
        left, top, right, bottom = box
        sides: Floats = (
            np.array([[1, 0, -left], [0, 1, -top], [-1, 0, right], [0, -1, bottom], [0, 0, 1]]) @ image_from_camera
        )
        if self.rays.parallel:
            sides[4] = 0, 0, -1, -(self.near or 0.0) if isinstance(self.rays, LinearRays) else 0.0
        sides[:, :3] = sides[:, :3] @ self.camera_from_eye
        return sides

    @cached_property
    def _range(self) -> tuple[float, float]:
        """The nearest and farthest that is drawn: depths for a linear camera, else distances along the ray."""
        offsets = self.scene_bounds - self.eye
        farthest = float(np.abs(offsets).max(axis=0).sum()) or 1.0
        if not self.rays.parallel:
            limit = min(self.far or _FAR, _FAR)
            near = None if self.clips_by_distance else self.near
            return near or _NEAREST_SHARE * min(farthest, limit), limit

        # Parallel depth is linear, so spend its precision on the scene alone.
        extremes = np.sort(offsets * self.forward, axis=0).sum(axis=1)
        if not isinstance(self.rays, LinearRays) and self.rays.parallel_direction is not None:
            extremes /= -self.rays.parallel_direction[2]
        padding = 1e-3 * farthest
        near = max(self.near or 0.0, float(extremes[0]) - padding)
        far = min(np.inf if self.far is None else self.far, float(extremes[1]) + padding)
        return (near, far) if near < far else (2 * farthest, 3 * farthest)
