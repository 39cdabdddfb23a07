"""From a request to a frame's arrays: drawing each tile, and reading it back now or later."""

from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.camera import Camera
from pinray.channels import CHANNELS
from pinray.frame import Frame
from pinray.raster.gl.targets import Attachment
from pinray.raster.gl.transfers import StagingPool, Transfers
from pinray.raster.output.diagnostics import diagnose_camera, warn_of_marks
from pinray.raster.output.overexposure import warn_of_overexposure
from pinray.raster.pipeline import Pipeline
from pinray.raster.sampling.tile_request import TileRequest
from pinray.raster.settings import FrameRequest, Settings
from pinray.scene import Scene
from pinray.scene.scene import primitive_ids


class PendingFrame:
    """A frame that has been drawn, and that `result` turns into arrays. Both steps need the context to be current.

    Given `staging` buffers, the read-back is asynchronous: the GPU copies the last tile to them in its turn, and
    nothing waits for it. Other frames may then be drawn before `result` is called.
    """

    def __init__(self, pipeline: Pipeline, request: FrameRequest, staging: StagingPool | None = None) -> None:
        self._pipeline = pipeline
        self.context, self.request = pipeline.gpu.context, request
        self._ids, settings = _with_ids(request.settings, primitive_ids(request.scene))
        self._layout, (*tiles, last) = pipeline.plan(request.scene, request.camera, settings)
        self._arrays = {name: _empty_channel(name, self._layout.shape) for name in settings.channels}
        self._transfers = Transfers(staging) if staging else None
        self._overflow = np.zeros(1, np.uint32)

        for tile in tiles if staging else (*tiles, last):
            self._read_now(tile)
        if self._transfers:
            for attachment, array, corner in self._draw(last):
                self._transfers.read_image(attachment, array, corner)
            if flag := pipeline.overflow_flag:
                self._transfers.read_buffer(flag, self._overflow)
            pipeline.gpu.flush()

    def result(self) -> Frame:
        if self._transfers:
            self._transfers.finish()
        if self._overflow.any():
            return PendingFrame(self._pipeline, self.request).result()

        camera = self.request.camera
        arrays = {name: self._layout.restored(array) for name, array in self._arrays.items()}
        mask = arrays["mask"] = np.asarray(arrays[self._ids] >= 0)
        diagnose_camera(self._pipeline.scene, self.request.scene, camera, bool(mask.any()))
        if not self._layout.has_neighbours:
            warn_of_marks(self.request.scene)
        if "color" in arrays and self.request.settings.shading == "lit":
            warn_of_overexposure(self.request.scene, camera, arrays["color"], mask, partial(probe, self._pipeline))
        if "position" in arrays:
            arrays["position"] = np.where(mask[..., None], arrays["position"] + camera.center, np.nan)
        return Frame(camera, {name: arrays[name] for name in self.request.settings.channels}, mask)

    def _read_now(self, request: TileRequest) -> None:
        while True:
            for attachment, array, corner in self._draw(request):
                attachment.read_into(array, corner)
            if not self._pipeline.must_redraw():
                return

    def _draw(self, request: TileRequest) -> list[tuple[Attachment, NDArray[Any], tuple[int, int]]]:
        """Where each channel is being drawn, the part of its array that the tile fills, and that part's corner."""
        left, top, right, bottom = request.tile.kept
        corner = left - request.tile.box[0], top - request.tile.box[1]
        drawn = self._pipeline.render(request)
        return [(attachment, self._arrays[name][top:bottom, left:right], corner) for name, attachment in drawn.items()]


def probe(pipeline: Pipeline, scene: Scene, camera: Camera) -> Frame:
    """A frame of aliased radiance, for measuring exposure."""
    settings = Settings.checked("radiance", antialias=False, samples=1)
    return PendingFrame(pipeline, FrameRequest(scene, camera, settings)).result()


@lru_cache(maxsize=16)
def _with_ids(asked: Settings, primitives: tuple[str, ...]) -> tuple[str, Settings]:
    """The mask is not drawn, but follows from an ID that every hit has. Return that ID, and settings that draw it."""
    ids = "instance_id" if "instance_id" in asked.channels or len(primitives) > 1 else primitives[0]
    channels = dict.fromkeys(ids if name == "mask" else name for name in (*asked.channels, ids))
    return ids, replace(asked, channels=tuple(channels))


def _empty_channel(name: str, shape: tuple[int, ...]) -> NDArray[Any]:
    channel = CHANNELS[name]
    # Positions arrive relative to the eye, and become float64 as it is added back.
    return np.empty((*shape, *channel.shape), np.float32 if name == "position" else channel.dtype)
