"""Free rays, which each have their own origin and instant, as a table on the GPU (shaders/sampling/free_rays.glsl)."""

import math
from dataclasses import dataclass

import moderngl
import numpy as np

from pinray.arguments import Floats, Floats32
from pinray.camera import Camera
from pinray.camera.lenses.lens import Lens
from pinray.raster.device.context import Context
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.buffers import TexelBuffer
from pinray.raster.gl.targets import Size
from pinray.raster.sampling.scattered import longest_step, neighbour_steps

_LIST_WIDTH = 1024  # Point samples fill rows of this many, in their own order.
_NOWHERE = 1e18  # A sample with no ray has this origin, so that its neighbours take it for a cut in the image.
_RAYS_AT_ONCE = 2**13  # This keeps the temporaries in the processor's cache.


@dataclass(frozen=True)
class RayPlanes:
    """A camera's rays in its own frame, laid out as an image.

    Args:
        planes: (P, H, W, 4). The first has unit directions, or 0 for no ray, and footprints. Any second has origins,
            from `middle`, and times from mid-shutter. Any third has what float32 left of those origins, and the
            footprints of parallel rays.
        middle: The middle of the origins' box.
        radius: Half the diagonal of that box.
    """

    planes: Floats32
    middle: Floats
    radius: float

    @classmethod
    def of(cls, camera: Camera) -> "RayPlanes":
        lens, count = camera.lens, math.prod(camera.shape)
        shape = camera.shape if camera.is_image else (-(-count // _LIST_WIDTH), min(count, _LIST_WIDTH))
        planes = np.zeros((3 if not lens.is_central else 2 if camera._readout else 1, *shape, 4), np.float32)
        rows = planes.reshape(len(planes), -1, 4)[:, :count]
        origins, directions = (each.reshape(-1, 3) for each in camera._local_rays(None, Lens.RENDERED_PIXELS))

        middle, radius = np.zeros(3), 0.0
        if not lens.is_central:
            low, high = np.nan_to_num([[end.reduce(each) for each in origins.T] for end in (np.fmin, np.fmax)])
            middle, radius = (low + high) / 2, math.dist(low, high) / 2
        for start in range(0, count, _RAYS_AT_ONCE):
            some = slice(start, start + _RAYS_AT_ONCE)
            _fill(rows[:, some], directions[some], None if lens.is_central else origins[some], middle)
        if lens.footprint is not None:
            rows[2 if lens.is_parallel else 0, :, 3] = np.broadcast_to(lens.footprint, camera.shape).ravel()
        if camera._readout:
            rows[1, :, 3] = np.broadcast_to(np.nan_to_num(camera._times(None) - 0.5), camera.shape).ravel()
        return cls(planes, middle, radius)


class FreeRays:
    """An image of rays, whose origins lie within `radius` of `middle`."""

    size: Size
    bindings: Bindings
    middle: Floats
    radius: float
    has_readout: bool
    direction, depth_per_t = np.array([0.0, 0.0, -1.0]), 1.0
    longest_step = longest_origin_step = 0.0

    parallel = False  # Even the rays of a parallel lens need not be, once it turns.
    # Only a rasterizer needs to know which pixels a primitive may cover.
    pyramid_count, pixel_size, resolution = 0, 0.0, np.zeros(())

    def projection(self, window: object) -> Floats:
        return np.insert(np.eye(3, 4), 2, 0, axis=0)

    def camera_from_coordinate(self, window: object, subdivision: int) -> Floats:
        return np.eye(3)

    def margin(self, subdivision: int, jitter: tuple[float, float]) -> float:
        return 0.0

    def pyramid_boxes(self, window: object, margin: float) -> tuple[()]:
        return ()

    def release(self) -> None:
        """Free whatever these rays own."""


class DrawnRays(FreeRays):
    """Rays in eye space that a pass has drawn: unit directions or 0, and origins with their instants."""

    def __init__(
        self, size: Size, directions: moderngl.Texture, origins: moderngl.Texture, radius: float, has_readout: bool
    ) -> None:
        self.size, self.middle, self.radius, self.has_readout = size, np.zeros(3), radius, has_readout
        self.bindings = Bindings(
            RAY_TABLE=True,
            FREE_RAYS=True,
            DRAWN_RAYS=True,
            POINT_SAMPLES=True,
            OWN_ORIGINS=True,
            READOUT=has_readout,
            ray_directions=directions,
            ray_origins=origins,
        )


class CameraRays(FreeRays):
    """The rays of one tile. `planes` is that part of the `whole` camera's."""

    def __init__(self, context: Context, camera: Camera, whole: RayPlanes, planes: Floats32, points: bool) -> None:
        lens, directions = camera.lens, planes[0, ..., :3]
        self.size = planes.shape[2], planes.shape[1]
        self.middle, self.radius, self.has_readout = whole.middle, whole.radius, camera._readout is not None
        self.direction = lens.parallel_direction if lens.is_parallel else self.direction
        self.depth_per_t = -float(self.direction[2])
        self.longest_step = 0.0 if points else _longest_step(directions, directions)
        self.longest_origin_step = 0.0 if points or lens.is_central else _longest_step(planes[1, ..., :3], directions)
        self._buffer = TexelBuffer.of(context, planes)
        self.bindings = Bindings(
            RAY_TABLE=True,
            FREE_RAYS=True,
            POINT_SAMPLES=points,
            OWN_ORIGINS=not lens.is_central,
            READOUT=self.has_readout,
            PARALLEL_LENS=lens.is_parallel,
            samples=self._buffer.texels,
        )

    def release(self) -> None:
        self._buffer.release()


def _longest_step(vectors: Floats32, directions: Floats32) -> float:
    """Steps of no length do not count, since a push-broom camera's origins, for one, change only from row to row."""
    steps = neighbour_steps(vectors, rays=directions)
    return longest_step(steps[steps > 0])


def _fill(rows: Floats32, directions: Floats, origins: Floats | None, middle: Floats) -> None:
    """Write some rays into the planes, (P, N, 4). NumPy is far quicker at this column by column."""
    missing = np.flatnonzero(np.isnan(directions[:, 0]))
    for axis in range(3):
        rows[0, :, axis] = directions[:, axis]
        if origins is not None:
            exact = origins[:, axis] - middle[axis]
            rows[1, :, axis] = rounded = exact.astype(np.float32)
            rows[2, :, axis] = exact - rounded
    rows[:, missing] = 0
    if origins is not None:
        rows[1, missing, :3] = _NOWHERE
