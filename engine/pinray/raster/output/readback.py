"""From a request to a batch's arrays: drawing each stack of views, and reading it back now or later."""

import math
from collections import deque
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from pinray.camera import Camera
from pinray.camera.batch import Views
from pinray.camera.lenses.lens import Lens
from pinray.channels import CHANNELS
from pinray.frame import Frame, FrameBatch
from pinray.limits import check_memory
from pinray.raster.gl.queues import any_set
from pinray.raster.gl.targets import Attachment
from pinray.raster.gl.transfers import StagingPool, Transfers
from pinray.raster.output.diagnostics import (
    diagnose_cameras,
    warn_of_culled_layers,
    warn_of_faint_instances,
    warn_of_marks,
    warn_of_missing_lines,
    warn_of_resting_shadows,
)
from pinray.raster.output.overexposure import warn_of_overexposure
from pinray.raster.output.recycling import ArrayRecycler
from pinray.raster.pipeline import Pipeline
from pinray.raster.sampling.layout import Layout
from pinray.raster.sampling.tile_request import TileRequest
from pinray.raster.settings import BatchRequest, Settings
from pinray.raster.stacking import MOST_SAMPLES, stacks
from pinray.scene import Scene
from pinray.scene.scene import object_ids_of, primitive_ids

Arrays = dict[str, NDArray[Any]]

# The read-backs of small stacks are collected together, since each collection waits for the GPU.
_MOST_STACKS_A_CHUNK = 256

_recyclers: WeakKeyDictionary[Pipeline, ArrayRecycler] = WeakKeyDictionary()


@dataclass(frozen=True)
class _Stack:
    """Some views that have been drawn. `arrays` have them in the layout's order, once any `transfers` are finished."""

    views: Views
    layout: Layout
    arrays: Arrays
    hits: str  # This is the channel that the mask follows from.
    transfers: Transfers | None = None
    overflow: NDArray[np.uint32] | None = None


class PendingBatch:
    """Frames that have been drawn, and that `result` turns into arrays. Both steps need the context to be current.

    Given `staging` buffers, the read-back is asynchronous: the GPU copies each stack to them in its turn. The stacks
    are collected a *chunk* at a time, while the next chunk is drawn, and the last chunk is left for `result`. Other
    batches may be drawn before that is called.
    """

    def __init__(self, pipeline: Pipeline, request: BatchRequest, staging: StagingPool | None = None) -> None:
        self._pipeline = pipeline
        self.context, self.request = pipeline.gpu.context, request
        self._arrays = _empty_result(request, _recyclers.setdefault(pipeline, ArrayRecycler()))
        self._chunks: deque[list[_Stack]] = deque([[]])
        samples = 0
        for views in stacks(pipeline, request):
            if staging is None:
                self._store(self._draw(views))
                continue
            more = len(views) * math.prod(request.cameras.shape[1:])
            if samples + more > MOST_SAMPLES or len(self._chunks[-1]) == _MOST_STACKS_A_CHUNK:
                self._collect(keeping=1)
                self._chunks.append([])
                samples = 0
            self._chunks[-1].append(self._draw(views, staging))
            samples += more
        # This is noted now, since the pipeline may hold another scene by the time that the result is asked for.
        self._has_blended = pipeline.scene.materials.any_blended

    def result(self) -> FrameBatch:
        self._collect(keeping=0)
        request, arrays, mask = self.request, self._arrays, self._arrays["mask"]
        diagnose_cameras(
            self._pipeline.scene, request, mask, lambda trial: PendingBatch(self._pipeline, trial).result()
        )
        if request.settings.layer:
            warn_of_culled_layers(request)
        if self._has_blended:
            warn_of_faint_instances(request)
        if "color" in arrays and request.settings.shading == "lit":
            warn_of_overexposure(request, arrays["color"], mask, partial(probe, self._pipeline))
        return FrameBatch(request.cameras, {name: arrays[name] for name in request.settings.channels}, mask)

    def _draw(self, views: Views, staging: StagingPool | None = None) -> _Stack:
        stack = self.request.part(views)
        hits, settings = _with_hits(stack.settings, primitive_ids(stack.scene), stack.cameras._templates[0].lens)
        layout, (*tiles, last) = self._pipeline.plan(
            stack if settings == stack.settings else replace(stack, settings=settings)
        )
        arrays = {name: self._memory_for(name, views, layout) for name in settings.channels}
        for tile in tiles if staging else (*tiles, last):
            self._read_now(tile, arrays)
        if staging is None:
            return _Stack(views, layout, arrays, hits)

        transfers = Transfers(staging)
        for attachment, array, corner in self._draw_tile(last, arrays):
            transfers.read_image(attachment, array, corner)
        flags = self._pipeline.overflow_flags  # These depend on the scene, which only drawing has brought up to date.
        overflow = np.zeros((len(flags), 1), np.uint32)
        for flag, word in zip(flags, overflow, strict=True):
            transfers.read_buffer(flag, word)
        self._pipeline.gpu.flush()
        return _Stack(views, layout, arrays, hits, transfers, overflow)

    def _memory_for(self, name: str, views: Views, layout: Layout) -> NDArray[Any]:
        """Where a channel is read back to: the result itself, if the views lie there as they are drawn."""
        is_in_place = layout.has_neighbours and name in self._arrays and name != "position"
        if is_in_place and isinstance(run := _as_run(views), slice):
            return self._arrays[name][run]
        # Positions arrive relative to the eye, and become float64 as it is added back.
        dtype = np.float32 if name == "position" else CHANNELS[name].dtype
        return np.empty((len(views), *layout.shape, *CHANNELS[name].shape), dtype)

    def _read_now(self, request: TileRequest, arrays: Arrays) -> None:
        while True:
            for attachment, array, corner in self._draw_tile(request, arrays):
                attachment.read_into(array, corner)
            if not self._pipeline.must_redraw():
                return

    def _draw_tile(
        self, request: TileRequest, arrays: Arrays
    ) -> list[tuple[Attachment, NDArray[Any], tuple[int, int]]]:
        """Where each channel is being drawn, the part of its array that the tile fills, and that part's corner."""
        left, top, right, bottom = request.tile.kept
        corner = left - request.tile.box[0], top - request.tile.box[1]
        parts = {name: array[:, top:bottom, left:right] for name, array in arrays.items()}
        # Only whole images are stacked, so joining their rows copies nothing.
        return [
            (attachment, parts[name].reshape(-1, *parts[name].shape[2:]), corner)
            for name, attachment in self._pipeline.render(request).items()
        ]

    def _collect(self, keeping: int) -> None:
        while len(self._chunks) > keeping:
            for stack in self._chunks.popleft():
                assert stack.transfers and stack.overflow is not None
                stack.transfers.finish()
                if any_set(stack.overflow):
                    self._pipeline.must_redraw()  # Asking makes the room that the stack lacked.
                    stack = self._draw(stack.views)
                self._store(stack)

    def _store(self, stack: _Stack) -> None:
        """Put a stack's channels, and its mask, in their places in the result."""
        run, arrays = _as_run(stack.views), {name: stack.layout.restored(array) for name, array in stack.arrays.items()}
        hits = arrays[stack.hits]
        in_place = self._arrays["mask"][run] if isinstance(run, slice) else None
        mask = np.greater(hits, 0 if hits.dtype.kind == "f" else -1, out=in_place)
        if in_place is None:
            self._arrays["mask"][run] = mask
        if "object_id" in self._arrays:
            arrays["object_id"] = object_ids_of(self.request.scene).take(arrays["instance_id"])
        if "position" in arrays:
            cameras = self.request.cameras
            centers = np.expand_dims(cameras._centers[run], tuple(range(1, mask.ndim)))
            if stack.layout.is_traced:  # Such a view is never stacked.
                centers = cameras[int(stack.views[0])]._ray_origins()
            positions = self._arrays["position"][run]
            np.add(arrays["position"], centers, out=positions)
            positions[~mask] = np.nan
            arrays["position"] = positions
        for name, array in arrays.items():
            if name in self._arrays and not np.may_share_memory(array, self._arrays[name]):
                self._arrays[name][run] = array
        if stack.layout.is_traced and any(each._readout for each in self.request.cameras._templates):
            warn_of_resting_shadows(self.request)
        if stack.layout.is_traced or not stack.layout.has_neighbours:
            warn_of_marks(self.request.scene, stack.layout.is_traced)
        if not stack.layout.has_neighbours:
            warn_of_missing_lines(self.request)


def probe(pipeline: Pipeline, scene: Scene, camera: Camera) -> Frame:
    """A frame of aliased radiance, for measuring exposure."""
    settings = Settings.checked("radiance", antialias=False, samples=1)
    return PendingBatch(pipeline, BatchRequest.of(scene, camera, settings)).result()[0]


def _empty_result(request: BatchRequest, memory: ArrayRecycler) -> Arrays:
    shape, channels = request.cameras.shape, {name: CHANNELS[name] for name in (*request.settings.channels, "mask")}
    if shape[0] > 1:
        bytes_a_sample = sum(np.dtype(each.dtype).itemsize * math.prod(each.shape) for each in channels.values())
        advice = "render fewer views at a time, or use render_views or render_dataset"
        check_memory(f"the arrays of {shape[0]:,} views", math.prod(shape) * bytes_a_sample, advice)
    return {name: memory.empty((*shape, *each.shape), each.dtype) for name, each in channels.items()}


def _as_run(views: Views) -> slice | Views:
    first, last = int(views[0]), int(views[-1])
    return slice(first, last + 1) if last - first + 1 == len(views) else views


def _with_hits(asked: Settings, primitives: tuple[str, ...], lens: Lens) -> tuple[str, Settings]:
    """Return a channel that tells every hit from a miss, and settings that draw it.

    Two channels are not drawn: the mask follows from that one, and `object_id` from `instance_id`.
    """
    # A parallel ray may hit at a length of 0, a point may lie at one, and a wide lens sees depths of 0.
    can_tell = primitives == ("triangle_id",) and not lens.is_parallel
    return _drawing_one_of(asked, primitives, ("distance",) * can_tell + ("depth",) * (can_tell and lens.is_linear))


@lru_cache(maxsize=16)
def _drawing_one_of(asked: Settings, primitives: tuple[str, ...], lengths: tuple[str, ...]) -> tuple[str, Settings]:
    names = ["instance_id" if name == "object_id" else name for name in asked.channels]
    ids = "instance_id" if "instance_id" in names or len(primitives) > 1 else primitives[0]
    hits = next((name for name in (ids, *lengths) if name in names), ids)
    channels = dict.fromkeys(hits if name == "mask" else name for name in (*names, hits))
    return hits, replace(asked, channels=tuple(channels))
