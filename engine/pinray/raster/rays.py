"""How the pixels of a tile turn into rays: by a matrix, or by a table (shaders/include/samples.glsl and lens.glsl)."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from pinray.arguments import Floats
from pinray.raster.charts import Chart, Singles, charts_of
from pinray.raster.context import Context
from pinray.raster.patches import Survey
from pinray.raster.program import Inputs, define, floats, matrices, uniforms
from pinray.raster.scatter import BLOCK, neighbour_steps
from pinray.raster.table import Table
from pinray.raster.target import Box, Size

# The angle by which float32 arithmetic may misplace a direction.
_ROUNDING = 2e-6


class LinearRays:
    """`pixel_from_camera` is 3×4 and gives (u·w, v·w, w), where w is the depth, or 1 for a parallel camera."""

    def __init__(self, pixel_from_camera: Floats) -> None:
        self.pixel_from_camera = pixel_from_camera
        self.parallel = not pixel_from_camera[2, :3].any()
        self.inputs = define(PARALLEL=self.parallel)
        self.pixel_from_coordinate = pixel_from_camera[:, [0, 1, 3 if self.parallel else 2]]

        # From (u, v, 1) to a direction one unit deep, or for a parallel camera to a point of the image plane.
        self.ray_from_pixel = np.linalg.inv(self.pixel_from_coordinate)
        self.mirrored = (np.linalg.det(self.ray_from_pixel) > 0) == self.parallel
        self.direction = np.array([0.0, 0.0, -1.0])
        if self.parallel:
            self.ray_from_pixel[2] = 0
            self.direction[:2] = self.ray_from_pixel[:2, :2] @ pixel_from_camera[:2, 2]

    @cached_property
    def ray_test_inputs(self) -> Inputs:
        """For a whole tile, sampled at its pixels' centres."""
        span = np.abs(self.pixel_from_camera[:2, 3 if self.parallel else slice(3)]).max()
        return uniforms(
            chart_from_camera=matrices(self.pixel_from_camera),
            chart_margin=floats([0.01 + _ROUNDING * span] * 2),
            coordinate_from_texel=matrices(self.ray_from_pixel),
            parallel_direction=floats(self.direction),
        )

    def release(self) -> None:
        """Nothing of it lives on the GPU."""


class TabledRays:
    """`samples` is (H, W, 4): each sample's coordinate, and its footprint if it is a point sample.

    Rays meet in the eye, or else all run along `parallel_direction`.
    """

    def __init__(self, context: Context, samples: Singles, points: bool, parallel_direction: Floats | None) -> None:
        self.parallel_direction = parallel_direction
        self.parallel = parallel_direction is not None
        height, width = samples.shape[:2]
        directions, self._direction_from_camera, radians_per_unit = self._as_directions(samples)

        # Longer steps than these are cuts in the image. The margin for samples off a pixel's centre relies on it.
        steps = np.zeros(0) if points else neighbour_steps(samples[..., :3])
        longest_step = float(min(1.25 * steps.max(), 12 * np.median(steps))) if len(steps) else 0.0
        self._reach = longest_step * radians_per_unit

        self._survey = None if points else Survey(directions, self.parallel)
        side = BLOCK if points else max(width, height)
        corners = [(left, top) for top in range(0, height, side) for left in range(0, width, side)]
        self.charts = [chart for corner in corners for chart in _block_charts(directions, *corner, side)]
        self._starts = np.cumsum([0, *(len(chart.pyramid) for chart in self.charts)])
        pyramids = np.concatenate([np.zeros((0, 4), np.float32), *(chart.pyramid for chart in self.charts)])
        self._pyramids = Table.of(context, pyramids)
        self._samples = context.gl.texture((width, height), 4, np.ascontiguousarray(samples), dtype="f4")

        self.inputs = define(SAMPLE_TABLE=True, POINT_SAMPLES=points, PARALLEL=self.parallel) | uniforms(
            samples=self._samples,
            longest_step=longest_step,
            offset_pyramids=self._pyramids.texture,
            parallel_direction=None if parallel_direction is None else tuple(parallel_direction),
        )

    def chart_views(self, off_center: float) -> Iterable[tuple[Floats, Floats, Inputs]]:
        """For each chart: `chart_from_camera`, the box of the chart that matters, and its uniforms."""
        for chart, start in zip(self.charts, self._starts, strict=False):
            chart_from_camera = chart.cell_from_direction @ self._direction_from_camera
            margin = chart.cells_per_radian * (_ROUNDING + self._reach * off_center)
            inputs = uniforms(
                chart_from_camera=matrices(chart_from_camera),
                pixel_from_cell=matrices(chart.pixel_from_cell),
                pyramid_start=int(start),
                pyramid_levels=chart.levels,
                chart_margin=floats(margin),
            )
            yield chart_from_camera, np.concatenate([-margin, 2**chart.levels + margin]), inputs

    def patches(self, longest_side: int) -> Iterable[tuple[Box, LinearRays, Size]]:
        """Windows of the image, each with a linear camera that covers it at least as finely, and that camera's size."""
        for patch in self._survey.patches(longest_side) if self._survey else ():
            yield patch.window, LinearRays(patch.pixel_from_direction @ self._direction_from_camera), patch.size

    def release(self) -> None:
        self._samples.release()
        self._pyramids.release()

    def _as_directions(self, samples: Singles) -> tuple[Singles, Floats, float]:
        """Charts are of directions, so parallel rays are charted as if their image plane were seen from afar."""
        planes = np.ascontiguousarray(np.moveaxis(samples[..., :3], 2, 0))
        if self.parallel_direction is None:
            return planes, np.eye(3, 4), 1.0
        scale = 1 / (4 * float(np.abs(planes[:2]).max()) or 1.0)
        shear = self.parallel_direction[:2] / -self.parallel_direction[2]
        matrix = np.array([[scale, 0, scale * shear[0], 0], [0, scale, scale * shear[1], 0], [0, 0, 0, -1]])
        return planes * np.array([scale, scale, -1], np.float32)[:, None, None], matrix, scale


def _block_charts(directions: Singles, left: int, top: int, side: int) -> Iterable[Chart]:
    block = directions[:, top : top + side, left : left + side]
    pixels = np.empty((2, *block.shape[1:]), np.float32)
    pixels[0], pixels[1] = left + np.arange(block.shape[2]), top + np.arange(block.shape[1])[:, None]
    block, pixels = block.reshape(3, -1), pixels.reshape(2, -1)
    has_ray = (block != 0).any(axis=0)
    if not has_ray.all():
        block, pixels = block.compress(has_ray, axis=1), pixels.compress(has_ray, axis=1)
    return charts_of(block, pixels)


Rays = LinearRays | TabledRays
