"""Which of a batch's views are drawn together, as one *stack*. A view's bytes never depend on that choice."""

import math
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from pinray.camera.batch import CameraBatch, Views
from pinray.channels import LIGHT_CHANNELS
from pinray.errors import PinrayError
from pinray.raster.gl.targets import cells
from pinray.raster.pipeline import Pipeline
from pinray.raster.sampling.layout import spans
from pinray.raster.sampling.tile_request import TileRequest
from pinray.raster.settings import BatchRequest
from pinray.raster.shading.light_targets import LightLayout
from pinray.raster.visibility.buffer import ALIGNMENT

# These bound a stack's memory and its dispatches. A larger stack is no quicker, and has more work to do again if a
# queue overflows.
MOST_SAMPLES = 2**20
_MOST_TRANSFORMS = 2**16
_MOST_ROWS = 2**14  # Shaders pack a row's number into 15 bits.
_MOST_JOINED = 256


def stacks(pipeline: Pipeline, batch: BatchRequest) -> Iterator[Views]:
    """Yield the views of each stack. They differ at most in their poses, their K and their instances' transforms."""
    if len(batch.cameras) <= 1:
        yield from [np.zeros(1, np.intp)] * len(batch.cameras)
        return
    for alike in batch.cameras._alike():
        _, tiles = pipeline.plan(replace(batch, cameras=batch.cameras[alike[:1]], transforms={}))
        pipeline.scene.update(batch.scene.instances)
        most = _most_views(pipeline, tiles[0]) if len(tiles) == 1 else 1
        for views in _lit_alike(pipeline, batch, tiles[0], alike) if most > 1 else [alike]:
            for start, stop in spans(len(views), most):
                yield from _equally_precise(pipeline, batch, views[start:stop])


def _most_views(pipeline: Pipeline, first: TileRequest) -> int:
    if not pipeline.source.draws_stacks(first.tile.rays, first.tile.size):
        return 1
    width, height = np.multiply(cells(first.tile.size, ALIGNMENT), ALIGNMENT).tolist()
    by_samples = min(MOST_SAMPLES, pipeline.tile_size**2) // (width * height)
    by_rows = min(_MOST_ROWS, pipeline.gpu.context.largest_texture) // height
    return max(min(by_samples, by_rows, _MOST_TRANSFORMS // max(len(first.scene.instances), 1)), 1)


def _equally_precise(pipeline: Pipeline, batch: BatchRequest, views: Views) -> list[Views]:
    """Split a stack in which only some views are close to huge triangles, since those views have other shaders."""
    if len(views) == 1:
        return [views]
    _, (request,) = pipeline.plan(batch.part(views))
    pipeline.scene.update(batch.scene.instances)
    transforms = pipeline.scene.transforms.for_views(request.transforms)
    needs = pipeline.scene.precision_needed(request.view(transforms.bounds), transforms)
    return [views[needs == need] for need in np.unique(needs)]


def _lit_alike(pipeline: Pipeline, batch: BatchRequest, first: TileRequest, views: Views) -> list[Views]:
    """Split views into groups that can share their lights, lines and shadow maps, and their seed where that matters."""
    if LIGHT_CHANNELS.isdisjoint(batch.settings.channels):
        return [views]
    lights = batch.scene.lights if LightLayout.of(first, pipeline.scene.materials).is_lit else ()
    has_shadows = any(light.shadows for light in lights)
    are_moved = (lights and batch.rigged_objects) or (has_shadows and (batch.transforms or pipeline.scene.any_moving))
    moves_lines = batch.scene.lines and batch.moves_anything and any(each._has_lines for each in batch.scene.objects)
    if are_moved or moves_lines or pipeline.accumulation.has_soft_shadows(first):
        return list(views[:, None])
    is_random = first.camera.sensor is not None or pipeline.accumulation.pass_count(first) > 0
    seeds = batch.seeds if is_random else None
    if not (has_shadows or seeds):
        return [views]
    groups: dict[Hashable, list[int]] = {}
    for view in views.tolist():
        maps = pipeline.shadows.fitter.plan(lights, batch.cameras[view]) if has_shadows else None
        groups.setdefault((maps, seeds and seeds[view]), []).append(view)
    return [np.array(group) for group in groups.values()]


def joined(requests: Iterable[BatchRequest]) -> Iterator[BatchRequest]:
    """Join each run of single views that have one scene, size and settings into batches of about a stack each."""
    run: list[BatchRequest] = []
    try:
        for request in requests:
            if run and not _can_join(run[0], request):
                yield _batch_of(run)
                run = []
            most = most_joined(request.cameras.shape[1:])
            if most < 2:
                yield request
                continue
            run.append(request)
            # Two are held back, since a last view on its own would need a second set of shaders to be compiled.
            if len(run) == most + 2:
                yield _batch_of(run[:most])
                run = run[most:]
    except PinrayError:
        if run:
            yield _batch_of(run)  # The views before a failure are sound, and must not be lost with it.
        raise
    if run:
        yield _batch_of(run)


def most_joined(shape: tuple[int, ...]) -> int:
    """About how many views of this shape are joined into one batch. Under 2, they are too large to gain by it."""
    return min(MOST_SAMPLES // math.prod(shape), _MOST_JOINED)


def _can_join(first: BatchRequest, other: BatchRequest) -> bool:
    has_same_settings = replace(other.settings, seed=first.settings.seed) == first.settings
    return other.scene is first.scene and other.cameras.shape == first.cameras.shape and has_same_settings


def _batch_of(run: list[BatchRequest]) -> BatchRequest:
    cameras, seeds = CameraBatch([each.cameras[0] for each in run]), [each.settings.seed for each in run]
    return replace(run[0], cameras=cameras, seeds=seeds)
