"""How the pixels of a tile turn into rays: by a matrix, or by a table (shaders/sampling/lens.glsl).

In both cases shaders know a sample's ray by three numbers, its *coordinate*. `projection` takes a point to a multiple
of the coordinate of the ray that passes through it, so one ray test serves every lens.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import cast

import numpy as np

from pinray.arguments import Floats, Floats32, read_only
from pinray.raster.device import calls
from pinray.raster.device.context import Context
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.buffers import StorageBuffer, TexelBuffer
from pinray.raster.gl.targets import Box, Size
from pinray.raster.sampling.bins import beams
from pinray.raster.sampling.free_rays import FreeRays
from pinray.raster.sampling.patches import LensSurvey
from pinray.raster.sampling.ray_bounds import RayBoundsPyramid, pyramids_of
from pinray.raster.sampling.scattered import BLOCK, longest_step, neighbour_steps

# The angle by which float32 arithmetic may misplace a direction.
_ROUNDING = 2e-6
_TEXELS_A_PYRAMID = 5
# If a unit direction's -z is at least this, z can be computed from x and y to within `_ROUNDING`.
_LEAST_FORWARD = 0.5
# This is the z of a direction 160° from the axis. Short of it, marks are found without unfolding, which is slow.
_FAR_BEHIND = 0.94

Window = Sequence[float]  # left, top, right, bottom


class LinearRays:
    """The rays of a perspective or parallel camera with no distortion, which a matrix gives.

    `pixel_from_camera` is 3×4 and gives (u·w, v·w, w), where w is the depth, or 1 for a parallel camera.
    A coordinate is (x, y, 1), counted in samples from the middle of the window. If the views of a stack differ in K,
    there is a matrix for each, and all that follows from it has the same leading axis.
    """

    pyramid_count = 1
    longest_step = 0.0
    depth_per_t = 1.0
    pixel_size = 1.0  # This is a pixel's width in the unit of `margin`.
    size = (0, 0)  # There is no ray table.

    def __init__(self, pixel_from_camera: Floats) -> None:
        self.pixel_from_camera = pixel_from_camera
        self.parallel = not pixel_from_camera[..., 2, :3].any()
        self.bindings = Bindings(PARALLEL=self.parallel)
        self.pixel_from_coordinate = pixel_from_camera[..., [0, 1, 3 if self.parallel else 2]]
        in_pixels = pixel_from_camera[..., :2, 3:] if self.parallel else pixel_from_camera[..., :2, :3]
        # This is how many pixels span a radian at the centre, or for a parallel camera a unit of length.
        self.resolution: Floats = np.abs(pixel_from_camera[..., :2, :2]).max(axis=(-2, -1))
        self._rounding: Floats = 0.01 + _ROUNDING * np.abs(in_pixels).max(axis=(-2, -1))

        # This takes (u, v, 1) to a direction one unit deep, or for a parallel camera to a point of the image plane.
        self._ray_from_pixel = np.linalg.inv(self.pixel_from_coordinate)
        self.direction = np.array([0.0, 0.0, -1.0])
        if self.parallel:
            self._ray_from_pixel[..., 2, :] = 0
            self.direction = self.direction + (self._ray_from_pixel[..., :2] @ pixel_from_camera[..., :2, 2:3])[..., 0]

    def projection(self, window: Window) -> Floats:
        return _clip_from_pixel(*window) @ self.pixel_from_camera

    def camera_from_coordinate(self, window: Window, subdivision: int) -> Floats:
        return self._ray_from_pixel @ _pixel_from_coordinate(*window, 1 / subdivision)

    def margin(self, subdivision: int, jitter: tuple[float, float]) -> Floats:
        """How far, in pixels, a sample may be from its pixel's centre. Jitter moves the whole window instead."""
        return self._rounding + 0.5 - 0.5 / subdivision

    def pyramid_boxes(self, window: Window, margin: float) -> Iterable[tuple[Floats, Window]]:
        """Yield one matrix and box, as `TabledRays` does for each pyramid. Here they are the camera's own image."""
        left, top, right, bottom = window
        spill = max(margin - 0.5, 0.0)
        yield self.pixel_from_camera, (left - spill, top - spill, right + spill, bottom + spill)

    def release(self) -> None:
        """Linear rays keep nothing on the GPU."""


class TabledRays:
    """The rays of any lens, as a table on the GPU, with their ray-bounds pyramids.

    `samples` is (H, W, 4): each sample's coordinate, and its footprint if it is a point sample. Where the rays meet in
    the eye, a coordinate is a unit direction. Where they all run along `parallel_direction`, it is (x, y, 1) on the
    image plane. A coordinate of zero stands for no ray.
    """

    def __init__(self, context: Context, samples: Floats32, points: bool, parallel_direction: Floats | None) -> None:
        self.parallel = parallel_direction is not None
        self.direction = np.array([0.0, 0.0, -1.0]) if parallel_direction is None else parallel_direction
        self.depth_per_t = -float(self.direction[2])
        height, width = samples.shape[:2]
        self.size = width, height
        coordinates = np.ascontiguousarray(np.moveaxis(samples[..., :3], 2, 0))
        self._coordinate_from_camera = np.eye(3, 4)
        # Pyramids bound directions, so the image plane of parallel rays is treated as if it were seen from afar.
        self._radians_per_unit = 1 / (4 * float(np.abs(coordinates[:2]).max()) or 1.0) if self.parallel else 1.0
        self._direction_from_coordinate = np.diag([self._radians_per_unit] * 2 + [-1.0 if self.parallel else 1.0])
        directions = coordinates
        if self.parallel:
            self._coordinate_from_camera[:, 2:] = np.column_stack(
                [(*self.direction[:2] / -self.direction[2], 0), (0, 0, 1)]
            )
            directions = coordinates * np.diag(self._direction_from_coordinate).astype(np.float32)[:, None, None]

        # This also bounds how far a sample off its pixel's centre can stray.
        self.longest_step = 0.0 if points else longest_step(neighbour_steps(samples[..., :3]))
        self.pixel_size = self.longest_step
        self.resolution = np.array(1 / self.longest_step if self.longest_step else 0.0)

        self._survey = None if points else LensSurvey(directions, self.parallel)
        side = BLOCK if points else max(width, height)
        corners = [(left, top) for top in range(0, height, side) for left in range(0, width, side)]
        self._pyramids = [pyramid for corner in corners for pyramid in _block_pyramids(directions, *corner, side)]
        self.pyramid_count = len(self._pyramids)

        only_forward = context.computes and not (points or self.parallel) and _all_look_forward(coordinates)
        self._buffers = {
            "samples": TexelBuffer.of(context, _lateral(coordinates) if only_forward else samples),
            "ray_bounds": TexelBuffer.of(context, self._pyramid_texels()),
        }
        if context.computes:
            self._buffers["beams"] = TexelBuffer.of(context, beams(coordinates))
        texels = {name: buffer.texels for name, buffer in self._buffers.items()}
        if only_forward:
            texels["samples"] = cast(StorageBuffer, self._buffers["samples"]).view(calls.RG32F)
        self.bindings = Bindings(
            RAY_TABLE=True, POINT_SAMPLES=points, PARALLEL=self.parallel, FORWARD_RAYS=only_forward, **texels
        ) | Bindings(WRAPS_AROUND=not (points or self.parallel or only_forward) and _wraps_around(coordinates))

    def projection(self, window: Window) -> Floats:
        return np.insert(self._coordinate_from_camera, 2, 0, axis=0)

    def camera_from_coordinate(self, window: Window, subdivision: int) -> Floats:
        return np.diag([1.0, 1.0, 0.0 if self.parallel else 1.0])

    def margin(self, subdivision: int, jitter: tuple[float, float]) -> float:
        """How far a sample's coordinate may be from the one in the table."""
        off_center = 1 - 1 / subdivision + abs(jitter[0]) + abs(jitter[1])
        return _ROUNDING / self._radians_per_unit + self.longest_step * off_center

    def pyramid_boxes(self, window: Window, margin: float) -> Iterable[tuple[Floats, Window]]:
        """For each pyramid: the matrix from camera space to its image plane, and the box there that holds samples."""
        for pyramid in self._pyramids:
            across, down = pyramid.cells_per_radian * self._radians_per_unit * margin
            matrix = pyramid.cell_from_direction @ self._direction_from_coordinate @ self._coordinate_from_camera
            yield matrix, (-across, -down, 2**pyramid.levels + across, 2**pyramid.levels + down)

    def patches(self, longest_side: int) -> Iterable[tuple[Box, LinearRays, Size]]:
        """Windows of the image, each with a linear camera that covers it at least as finely, and that camera's size."""
        direction_from_camera = self._direction_from_coordinate @ self._coordinate_from_camera
        for patch in self._survey.patches(longest_side) if self._survey else ():
            yield patch.window, LinearRays(patch.pixel_from_direction @ direction_from_camera), patch.size

    def release(self) -> None:
        for buffer in self._buffers.values():
            buffer.release()

    def _pyramid_texels(self) -> Floats32:
        """A header of a few texels for each pyramid, and then all their mip levels."""
        headers = np.zeros((self.pyramid_count, _TEXELS_A_PYRAMID, 4), np.float32)
        start = headers.size // 4
        for header, pyramid in zip(headers, self._pyramids, strict=True):
            header[:3, :3] = (pyramid.cell_from_direction @ self._direction_from_coordinate).T
            header[3] = pyramid.pixel_from_cell.T.ravel()
            header[4] = *pyramid.cells_per_radian * self._radians_per_unit, start, pyramid.levels
            start += len(pyramid.offsets)
        return np.concatenate([headers.reshape(-1, 4), *(pyramid.offsets for pyramid in self._pyramids)])


@lru_cache(maxsize=16)
def _clip_from_pixel(left: float, top: float, right: float, bottom: float) -> Floats:
    width, height = right - left, bottom - top
    rows = [[2 / width, 0, -(left + right) / width], [0, 2 / height, -(top + bottom) / height], [0, 0, 0], [0, 0, 1]]
    return read_only(np.array(rows))


@lru_cache(maxsize=16)
def _pixel_from_coordinate(left: float, top: float, right: float, bottom: float, pitch: float) -> Floats:
    return read_only(np.array([[pitch, 0, (left + right) / 2], [0, pitch, (top + bottom) / 2], [0, 0, 1]]))


def _all_look_forward(directions: Floats32) -> bool:
    return bool(((directions[2] < -_LEAST_FORWARD) | ~directions.any(axis=0)).all())


def _wraps_around(directions: Floats32) -> bool:
    """Whether an image reaches far behind the camera as a fisheye's does, and not as a panorama's.

    Only then are its neighbours evenly spaced in the azimuthal equidistant projection (shaders/sampling/pixels.glsl).
    """
    if directions[2].max() < _FAR_BEHIND:
        return False
    image = np.moveaxis(directions, 0, -1)
    return bool(neighbour_steps(image, _unfolded).max(initial=0) <= 2 * neighbour_steps(image).max(initial=0))


def _unfolded(directions: Floats32) -> Floats32:
    aside = np.linalg.norm(directions[..., :2], axis=-1, keepdims=True)
    return np.asarray(directions[..., :2] * np.arctan2(aside, -directions[..., 2:]) / np.maximum(aside, 1e-30))


def _lateral(directions: Floats32) -> Floats32:
    """The x and y of each direction, padded to whole texels. An x of 2 stands for no ray."""
    x, y, z = directions.reshape(3, -1)
    pairs = np.zeros((len(x) + len(x) % 2, 2), np.float32)
    pairs[: len(x), 0], pairs[: len(x), 1] = np.where(z == 0, np.float32(2), x), y
    return pairs


def _block_pyramids(directions: Floats32, left: int, top: int, side: int) -> Iterable[RayBoundsPyramid]:
    block = directions[:, top : top + side, left : left + side]
    pixels = np.empty((2, *block.shape[1:]), np.float32)
    pixels[0], pixels[1] = left + np.arange(block.shape[2]), top + np.arange(block.shape[1])[:, None]
    block, pixels = block.reshape(3, -1), pixels.reshape(2, -1)
    has_ray = (block != 0).any(axis=0)
    if not has_ray.all():
        block, pixels = block.compress(has_ray, axis=1), pixels.compress(has_ray, axis=1)
    return pyramids_of(block, pixels)


Rays = LinearRays | TabledRays | FreeRays
