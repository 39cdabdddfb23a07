"""Scenes and cameras in, NumPy arrays out."""

import threading
import weakref
from collections.abc import Iterable
from typing import Any, Self

from pinray.arguments import whole_number
from pinray.camera import Camera
from pinray.channels import DEFAULT_CHANNELS, channels_for
from pinray.errors import InputError
from pinray.frame import Frame
from pinray.raster.geometry.budget import DEFAULT_MEMORY_BUDGET
from pinray.raster.gl.context import Context, LostContextError
from pinray.raster.gl.devices import Device, claim_process
from pinray.raster.opening import open_pipeline, reopened
from pinray.raster.pipeline import Pipeline
from pinray.raster.readback import Readback, Request
from pinray.raster.settings import DEFAULT_SAMPLES, Antialias, Cull, Settings, Shading, ToneMapping
from pinray.scene import Scene, as_scene

_DEFAULT_TILE_SIZE = 2048
_SMALLEST_TILE_SIZE = 16

# The collector may run while another context is current, so these wait until the next renderer is made.
_abandoned: list[Context] = []


class Renderer:
    """An OpenGL context that keeps scenes, and the last few lenses, on the GPU between frames.

    `device` is an index that `pinray doctor` lists; by default hardware that draws a test scene correctly comes before
    software. Images wider or taller than `tile_size` are drawn in tiles, which bounds the GPU memory. The meshes
    and textures of earlier scenes stay on the GPU up to `memory_budget` bytes. Any thread may render; they take turns.
    """

    def __init__(
        self, device: int | None = None, *, tile_size: int | None = None, memory_budget: int | None = None
    ) -> None:
        budget = DEFAULT_MEMORY_BUDGET if memory_budget is None else whole_number("memory_budget", memory_budget)
        index = None if device is None else whole_number("device", device)
        side = _DEFAULT_TILE_SIZE if tile_size is None else whole_number("tile_size", tile_size, _SMALLEST_TILE_SIZE)
        while _abandoned:
            _abandoned.pop().close()
        self._tile_size, self._memory_budget = side, budget
        self._rebuilding = threading.Lock()
        self._adopt(open_pipeline(index, side))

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
        """Compute `channels`, and no others. The default ones include `point_id` if the scene has a point cloud.

        `samples` is the number of passes for depth of field and motion blur; `seed` fixes them, and sensor noise.
        """
        if not isinstance(camera, Camera):
            raise InputError(f"camera must be a pinray.Camera, not {type(camera).__name__}")
        scene = as_scene(scene)
        settings = Settings.checked(
            channels_for(scene, channels), shading, antialias, cull, tone_mapping, samples, seed
        )
        return self._frame_for(Request(scene, camera, settings))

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

    def _frame_for(self, request: Request) -> Frame:
        try:
            return self._draw(request)
        except LostContextError:
            with self._rebuilding:
                if self._context.is_lost:  # Unless another thread has seen to it.
                    self._adopt(reopened(self._context, self._tile_size))
            return self._draw(request)

    def _draw(self, request: Request) -> Frame:
        with self._context.current():
            return Readback(self._pipeline, request).finish()

    def _adopt(self, pipeline: Pipeline) -> None:
        pipeline.scene.budget.most_bytes = self._memory_budget
        self._pipeline, self._context = pipeline, pipeline.gpu.context
        weakref.finalize(self, _abandoned.append, self._context)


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
