"""From a request to a frame's arrays: drawing each tile, and reading it back now or later."""

from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.camera import Camera
from pinray.channels import CHANNELS
from pinray.frame import Frame
from pinray.raster.gl.attachments import Attachment
from pinray.raster.gl.transfers import Transfers
from pinray.raster.output.diagnostics import warn_of_marks, warn_of_mistakes
from pinray.raster.output.overexposure import warn_of_glare
from pinray.raster.passes.shot import Shot
from pinray.raster.pipeline import Pipeline
from pinray.raster.settings import Request, Settings
from pinray.scene import Scene
from pinray.scene.scene import primitive_ids


class PendingFrame:
    """A frame that has been drawn, and that `result` turns into arrays. Both steps need the context to be current.

    With `asynchronous` read-back, the GPU copies the last tile to a buffer in its turn and nothing waits for it. Other
    frames may then be drawn before `result` is called.
    """

    def __init__(self, pipeline: Pipeline, request: Request, asynchronous: bool = False) -> None:
        self._pipeline = pipeline
        self.context, self.request = pipeline.gpu.context, request
        self._ids, settings = _with_ids(request.settings, primitive_ids(request.scene))
        self._layout, (*shots, last) = pipeline.plan(request.scene, request.camera, settings)
        self._arrays = {name: _empty_channel(name, self._layout.shape) for name in settings.channels}
        self._transfers = Transfers(pipeline.gpu) if asynchronous else None
        self._overflow = np.zeros(1, np.uint32)

        for shot in shots if asynchronous else (*shots, last):
            self._read_now(shot)
        if self._transfers:
            for attachment, array, corner in self._draw(last):
                self._transfers.picture(attachment, array, corner)
            if flag := pipeline.rasterizer.overflow_flag():
                self._transfers.words(flag, self._overflow)
            pipeline.gpu.flush()

    def result(self) -> Frame:
        if self._transfers:
            self._transfers.finish()
        if self._overflow.any():
            return PendingFrame(self._pipeline, self.request).result()

        camera = self.request.camera
        arrays = {name: self._layout.restored(array) for name, array in self._arrays.items()}
        mask = arrays["mask"] = np.asarray(arrays[self._ids] >= 0)
        warn_of_mistakes(self._pipeline.scene, self.request.scene, camera, bool(mask.any()))
        if not self._layout.has_neighbours:
            warn_of_marks(self.request.scene)
        if "color" in arrays and self.request.settings.shading == "lit":
            warn_of_glare(self.request.scene, camera, arrays["color"], mask, partial(probe, self._pipeline))
        if "position" in arrays:
            arrays["position"] = np.where(mask[..., None], arrays["position"] + camera.center, np.nan)
        return Frame(camera, {name: arrays[name] for name in self.request.settings.channels}, mask)

    def _read_now(self, shot: Shot) -> None:
        while True:
            for attachment, array, corner in self._draw(shot):
                attachment.read_into(array, corner)
            if not self._pipeline.must_redraw():
                return

    def _draw(self, shot: Shot) -> list[tuple[Attachment, NDArray[Any], tuple[int, int]]]:
        """Where each channel is being drawn, the part of its array that the tile fills, and that part's corner."""
        left, top, right, bottom = shot.tile.kept
        corner = left - shot.tile.box[0], top - shot.tile.box[1]
        drawn = self._pipeline.render(shot)
        return [(attachment, self._arrays[name][top:bottom, left:right], corner) for name, attachment in drawn.items()]


def probe(pipeline: Pipeline, scene: Scene, camera: Camera) -> Frame:
    """Its radiance, as quickly as may be."""
    return PendingFrame(
        pipeline, Request(scene, camera, Settings.checked("radiance", antialias=False, samples=1))
    ).result()


@lru_cache(maxsize=16)
def _with_ids(asked: Settings, primitives: tuple[str, ...]) -> tuple[str, Settings]:
    """The mask is not drawn: it comes from an ID that every hit has. Which one, and the settings that draw it."""
    ids = "instance_id" if "instance_id" in asked.channels or len(primitives) > 1 else primitives[0]
    channels = dict.fromkeys(ids if name == "mask" else name for name in (*asked.channels, ids))
    return ids, replace(asked, channels=tuple(channels))


def _empty_channel(name: str, shape: tuple[int, ...]) -> NDArray[Any]:
    channel = CHANNELS[name]
    # Positions arrive relative to the eye, and become float64 as it is added back.
    return np.empty((*shape, *channel.shape), np.float32 if name == "position" else channel.dtype)
