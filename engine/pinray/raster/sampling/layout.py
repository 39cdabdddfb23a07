"""A camera's samples, laid out as an image and cut into tiles that the driver can hold."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats, Floats32
from pinray.camera import Camera
from pinray.camera.lenses.layered import innermost
from pinray.camera.lenses.model import LensModel, Parallel
from pinray.camera.lenses.sampled import is_false_image
from pinray.limits import MAX_SAMPLES, check_limit
from pinray.raster.device.context import Context
from pinray.raster.gl.targets import Box
from pinray.raster.sampling.free_rays import CameraRays, RayPlanes
from pinray.raster.sampling.rays import LinearRays, Rays, TabledRays
from pinray.raster.sampling.scattered import BLOCK, arranged, has_neighbours

_MOST_LAYOUTS = 8
_MOST_TABLED_SAMPLES = 2**23


@dataclass(frozen=True)
class Tile:
    """A part of the image. `kept` is read back, and `box` is drawn: it adds a border for finding edge pixels."""

    box: Box
    kept: Box
    rays: Rays

    @property
    def size(self) -> tuple[int, int]:
        return self.box[2] - self.box[0], self.box[3] - self.box[1]


class Layout:
    """An image keeps its own shape. Samples with no pattern are rearranged, and `restored` puts them back."""

    def __init__(self, context: Context, camera: Camera, tile_size: int, is_traced: bool) -> None:
        self._camera_shape, self.is_traced = camera.shape, is_traced
        self._places: NDArray[np.int64] | slice | None = None
        self.tiles: list[Tile] = []
        if is_traced:
            self._lay_out_free_rays(context, camera, tile_size)
            return
        if camera.is_linear:
            self.shape, self.tabled_samples = camera.shape, 0
            lens = camera._linear_lens("a matrix")
            for box, kept in _tile_boxes(self.shape, tile_size):
                self.tiles.append(Tile(box, kept, linear_rays(lens.matrix, lens.model, box)))
            return

        samples, direction = _samples(camera)
        if not (camera.is_image and has_neighbours(samples[..., :3])):
            samples, self._places = arranged(samples.reshape(-1, 4), camera.is_parallel)
        self.shape, self.tabled_samples = samples.shape[:2], samples.size // 4
        points = not self.has_neighbours
        for box, kept in _block_boxes(self.shape, tile_size) if points else _tile_boxes(self.shape, tile_size):
            rays = TabledRays(context, samples[box[1] : box[3], box[0] : box[2]], points, direction)
            self.tiles.append(Tile(box, kept, rays))

    def _lay_out_free_rays(self, context: Context, camera: Camera, tile_size: int) -> None:
        """Each free ray finds its hit by itself, so even scattered ones keep their order."""
        whole = RayPlanes.of(camera)
        self.shape, self.tabled_samples = whole.planes.shape[1:3], whole.planes.size // 4
        if camera.lens.has_origins:
            is_scattered = not camera.is_image or is_false_image(innermost(camera.lens))
        else:
            is_scattered = not (camera.is_image and has_neighbours(whole.planes[int(camera.is_parallel), ..., :3]))
        self._places = slice(math.prod(camera.shape)) if is_scattered else None
        for box, kept in _tile_boxes(self.shape, tile_size):
            planes = whole.planes[:, box[1] : box[3], box[0] : box[2]]
            self.tiles.append(Tile(box, kept, CameraRays(context, camera, whole, planes, is_scattered)))

    @property
    def has_neighbours(self) -> bool:
        return self._places is None

    def restored(self, array: NDArray[Any]) -> NDArray[Any]:
        """A channel of N views, (N, *shape, ...), in the camera's own shape and order."""
        if self._places is None:
            return array
        count, _, _, *sample_shape = array.shape
        listed = array.reshape(count, -1, *sample_shape)
        samples = listed[:, self._places] if isinstance(self._places, slice) else listed.take(self._places, axis=1)
        return samples.reshape(count, *self._camera_shape, *sample_shape)

    def release(self) -> None:
        for tile in self.tiles:
            tile.rays.release()


class LayoutCache:
    """The layouts of some recent lenses. A layout does not depend on the pose, so cameras with one lens share it.

    Layouts that are quick to make again are evicted first, so that a run of small crops does not push out the whole
    image's. A large one still goes once it has been unused for long enough. This is Cao and Irani's GreedyDual.
    """

    def __init__(self, context: Context, tile_size: int) -> None:
        self._context = context
        self._tile_size = tile_size
        self._kept: dict[object, tuple[int, Layout]] = {}  # Each layout is kept with its GreedyDual priority.
        self._least_priority = 0

    def of(self, camera: Camera, is_traced: bool = False) -> Layout:
        """The layout of a camera's samples. Free rays are always traced, and others if `is_traced` says so."""
        key: object = camera.lens
        if is_traced := is_traced or camera._has_free_rays:
            key = camera.lens, camera._readout, camera._readout and camera.motion and camera.motion.lens_change
        _, layout = self._kept.pop(key, (0, None))
        if layout is None:
            check_limit("samples", math.prod(camera.shape), MAX_SAMPLES)
            layout = Layout(self._context, camera, self._tile_size, is_traced)
            self._make_room(layout.tabled_samples)
        self._kept[key] = self._least_priority + layout.tabled_samples, layout
        return layout

    def _make_room(self, samples: int) -> None:
        while self._kept and (
            len(self._kept) >= _MOST_LAYOUTS
            or samples + sum(layout.tabled_samples for _, layout in self._kept.values()) > _MOST_TABLED_SAMPLES
        ):
            lens, (self._least_priority, layout) = min(self._kept.items(), key=lambda item: item[1][0])
            del self._kept[lens]
            layout.release()


def spans(length: int, longest: int) -> Iterator[tuple[int, int]]:
    """Cut `length` into the fewest spans of at most `longest`. They are about equal, so they can share targets."""
    count = math.ceil(length / longest)
    return pairwise(-(-length * index // count) for index in range(count + 1))


def _tile_boxes(shape: tuple[int, ...], tile_size: int) -> Iterator[tuple[Box, Box]]:
    height, width = shape
    for top, bottom in spans(height, tile_size if height <= tile_size else tile_size - 2):
        for left, right in spans(width, tile_size if width <= tile_size else tile_size - 2):
            bordered = max(left - 1, 0), max(top - 1, 0), min(right + 1, width), min(bottom + 1, height)
            yield bordered, (left, top, right, bottom)


def _block_boxes(shape: tuple[int, ...], tile_size: int) -> Iterator[tuple[Box, Box]]:
    rows, columns = (list(spans(length // BLOCK, max(tile_size // BLOCK, 1))) for length in shape)
    for top, bottom in rows:
        for left, right in columns:
            box = left * BLOCK, top * BLOCK, right * BLOCK, bottom * BLOCK
            yield box, box


def linear_rays(matrices: Floats, model: LensModel, box: Box) -> LinearRays:
    """The rays within a box of pixels, of a pinhole or parallel lens with one K, (3, 3), or several, (N, 3, 3)."""
    if isinstance(model, Parallel):
        plane_from_camera = [[1, 0, -model.shear_right, 0], [0, -1, model.shear_up, 0], [0, 0, 0, 1]]
    else:
        plane_from_camera = [[1, 0, 0, 0], [0, -1, 0, 0], [0, 0, -1, 0]]
    return LinearRays((matrices - [[0, 0, box[0]], [0, 0, box[1]], [0, 0, 0]]) @ np.array(plane_from_camera, float))


def _samples(camera: Camera) -> tuple[Floats32, Floats | None]:
    """Each sample's coordinate and footprint, and for a parallel camera the direction of all its rays."""
    samples = np.zeros((*camera.shape, 4), np.float32)
    direction = None
    if camera.is_parallel:
        samples[..., :3] = camera.lens.sample_origins() + np.array([0, 0, 1])
        direction = camera.lens.parallel_direction
    else:
        samples[..., :3] = camera.lens.sample_directions()
    if camera.lens.footprint is not None:
        samples[..., 3] = camera.lens.footprint
    samples[np.isnan(samples[..., 0])] = 0
    return samples, direction
