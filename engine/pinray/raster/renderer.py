"""Scenes and cameras in, NumPy arrays out."""

import threading
import warnings
import weakref
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import whole_number
from pinray.camera import Camera
from pinray.channels import CHANNELS, DEFAULT_CHANNELS
from pinray.errors import InputError, PinrayWarning
from pinray.frame import Frame
from pinray.raster.gl.attachments import Attachments
from pinray.raster.gl.context import Context
from pinray.raster.gl.devices import Device, claim_process, open_device
from pinray.raster.pipeline import Pipeline
from pinray.raster.sampling.layout import Layout, Tile
from pinray.raster.settings import DEFAULT_SAMPLES, Antialias, Cull, Settings, Shading, ToneMapping
from pinray.scene import Scene, as_scene

_DEFAULT_TILE_SIZE = 2048
_SMALLEST_TILE_SIZE = 16

# The collector may run while another context is current, so these wait until the next renderer is made.
_abandoned: list[Context] = []


class Renderer:
    """An OpenGL context that keeps the scene, and the last few lenses, on the GPU between frames.

    `device` is an index that `pinray doctor` lists; by default hardware comes before software. Images wider or taller
    than `tile_size` are drawn in tiles, which bounds the GPU memory. Any thread may render; they take turns.
    """

    def __init__(self, device: int | None = None, *, tile_size: int | None = None) -> None:
        index = None if device is None else whole_number("device", device)
        side = _DEFAULT_TILE_SIZE if tile_size is None else whole_number("tile_size", tile_size, _SMALLEST_TILE_SIZE)
        while _abandoned:
            _abandoned.pop().close()
        self._context = Context(open_device(index))
        weakref.finalize(self, _abandoned.append, self._context)
        with self._context.current():
            self._pipeline = Pipeline(self._context, min(side, self._context.largest_texture))

    @property
    def device(self) -> Device:
        """The OpenGL in use: its `name`, its `version`, and whether it is `software`."""
        return self._context.device

    def render(
        self,
        scene: Scene | object,
        camera: Camera,
        channels: str | Iterable[str] = DEFAULT_CHANNELS,
        *,
        shading: Shading = "lit",
        antialias: bool | Antialias = True,
        cull: Cull = "material",
        tone_mapping: ToneMapping = "neutral",
        samples: int = DEFAULT_SAMPLES,
        seed: int = 0,
    ) -> Frame:
        """Compute `channels`, and no others.

        `samples` is the number of passes for depth of field and motion blur; `seed` fixes them, and sensor noise.
        """
        if not isinstance(camera, Camera):
            raise InputError(f"camera must be a pinray.Camera, not {type(camera).__name__}")
        asked = Settings.checked(channels, shading, antialias, cull, tone_mapping, samples, seed)
        # The mask is not drawn: it comes from either kind of ID.
        ids = "instance_id" if "instance_id" in asked.channels else "triangle_id"
        settings = replace(
            asked, channels=tuple(dict.fromkeys(ids if c == "mask" else c for c in (*asked.channels, ids)))
        )
        scene = as_scene(scene)

        with self._context.current():
            layout, shots = self._pipeline.plan(scene, camera, settings)
            arrays = {name: _empty_channel(name, layout) for name in settings.channels}
            for shot in shots:
                _read_back(self._pipeline.render(shot), shot.tile, arrays)
                while self._pipeline.must_redraw():
                    _read_back(self._pipeline.render(shot), shot.tile, arrays)
            arrays = {name: layout.restored(array) for name, array in arrays.items()}
            mask = arrays["mask"] = np.asarray(arrays[ids] >= 0)
            if not mask.any():
                self._warn_if_behind(camera)
            if "position" in arrays:
                arrays["position"] = np.where(mask[..., None], arrays["position"] + camera.center, np.nan)
        return Frame(camera, {name: arrays[name] for name in asked.channels}, mask)

    def close(self) -> None:
        """Free the context. Closing twice is harmless."""
        self._context.close()
        self.__dict__.pop("_pipeline", None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> Any:
        raise InputError("a Renderer cannot be copied or sent to another process: make a new one there")

    def _warn_if_behind(self, camera: Camera) -> None:
        if self._pipeline.scene.catalog.lies_behind(camera.center, -camera.view_matrix[2, :3]):
            warnings.warn(
                "the whole scene is behind the camera: are its axes flipped? pinray's cameras look along -z with y up; "
                'for a pose that looks along +z with y down, use Camera.from_opencv or with_pose(..., axes="opencv")',
                PinrayWarning,
                stacklevel=3,
            )


def _empty_channel(name: str, layout: Layout) -> NDArray[Any]:
    channel = CHANNELS[name]
    # Positions arrive relative to the eye, and become float64 as it is added back.
    return np.empty((*layout.shape, *channel.shape), np.float32 if name == "position" else channel.dtype)


def _read_back(drawn: Attachments, tile: Tile, arrays: dict[str, NDArray[Any]]) -> None:
    left, top, right, bottom = tile.kept
    for name, attachment in drawn.items():
        attachment.read_into(arrays[name][top:bottom, left:right], (left - tile.box[0], top - tile.box[1]))


_shared: list[Renderer] = []
_shared_lock = threading.Lock()


def render(
    scene: Scene | object,
    camera: Camera,
    channels: str | Iterable[str] = DEFAULT_CHANNELS,
    *,
    shading: Shading = "lit",
    antialias: bool | Antialias = True,
    cull: Cull = "material",
    tone_mapping: ToneMapping = "neutral",
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
) -> Frame:
    """`Renderer.render` in one call, on a renderer that is made at first use and kept."""
    claim_process()
    with _shared_lock:
        if not _shared:
            _shared.append(Renderer())
    return _shared[0].render(
        scene,
        camera,
        channels,
        shading=shading,
        antialias=antialias,
        cull=cull,
        tone_mapping=tone_mapping,
        samples=samples,
        seed=seed,
    )
