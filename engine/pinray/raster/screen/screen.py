"""A picture and its overlays, in a context that a window lends."""

import sys
from collections.abc import Callable
from functools import partial, wraps
from typing import Concatenate, ParamSpec, TypeVar

import numpy as np

from pinray.raster.device.context import Context, ShaderError
from pinray.raster.device.native import NativeContext
from pinray.raster.device.routes import Route, route_to
from pinray.raster.device.selection import open_route, warn_of_fast_path
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.scratch import ScratchTarget
from pinray.raster.gl.targets import Attachment, Size
from pinray.raster.output.overexposure import may_be_overexposed, overexposure_advice
from pinray.raster.output.readback import probe
from pinray.raster.pipeline import Pipeline
from pinray.raster.renderer import run_self_test
from pinray.raster.screen.layers import Blitter, Compositor, Layers, Panel, Pixels
from pinray.raster.screen.picture import Hit, Picture, PictureRequest

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def window_route(native: NativeContext) -> Route:
    return Route("the window", None, lambda: native, has_window=True)


def _falling_back(
    method: Callable[Concatenate["Screen", _Arguments], _Result],
) -> Callable[Concatenate["Screen", _Arguments], _Result]:
    """If a shader is refused, the method runs again on the OpenGL 3.3 path. A window cannot go to another device."""

    @wraps(method)
    def run(screen: "Screen", /, *arguments: _Arguments.args, **named: _Arguments.kwargs) -> _Result:
        try:
            return method(screen, *arguments, **named)
        except ShaderError as error:
            if not screen._context.uses_opengl_4:
                raise
            warn_of_fast_path(screen.device, error.fault)
        screen._context.uses_opengl_4 = False
        screen._build()
        return method(screen, *arguments, **named)

    return run


class Screen:
    """`draw` makes a quick picture, `refine` improves it a step at a time, and `present` shows it as it stands.

    Drawing waits for the GPU, so that it can be timed, and so that no work queues up ahead of the user's next move.
    """

    def __init__(self, route: Route) -> None:
        self._context = open_route(route, run_self_test)
        self.device = self._context.device
        self._shown: PictureRequest | None = None
        self._build()

    @_falling_back
    def draw(self, request: PictureRequest) -> None:
        """Draw one sample a pixel, at the size of the request's camera. If this fails, the last picture stays."""
        with self._context.current():
            self._picture.draw(request)
            self._context.finish()
        self._shown = request

    @_falling_back
    def refine(self) -> bool:
        """Take one short step towards the offscreen renderer's colour. Return False if there was nothing left to do."""
        with self._context.current():
            improved = self._picture.refine()
            self._context.finish()
        return improved

    @_falling_back
    def hit_at(self, column: int, row: int) -> Hit | None:
        """What a pixel of the last picture shows."""
        with self._context.current():
            return self._picture.hit_at(column, row)

    @_falling_back
    def overexposure_advice(self, request: PictureRequest) -> str | None:
        """Advice if the file's own lights saturate the picture. The last picture must be drawn again after this."""
        if not may_be_overexposed(request.scene):
            return None
        with self._context.current():
            return overexposure_advice(request.scene, request.camera, self._probe)

    @_falling_back
    def present(self, size: Size, layers: Layers, swap: Callable[[], None]) -> None:
        """Fill the window's back buffer, and call `swap` while the context is current."""
        with self._context.current():
            window = self._context.gl.screen
            window.viewport = (0, 0, *size)
            self._compositor.compose(window, size, layers)
            swap()

    @_falling_back
    def capture(self, size: Size, layers: Layers) -> Pixels:
        """What `present` would show, as (H, W, 3). A window's own buffer is undefined where it is covered."""
        pixels = np.empty((size[1], size[0], 3), np.uint8)
        with self._context.current():
            target = self._captured.sized(size, (4, "f1"))
            self._compositor.compose(target.framebuffer, size, layers)
            Attachment(target).read_into(pixels)
        return np.ascontiguousarray(pixels[::-1])

    def close(self) -> None:
        self._context.close()

    def _build(self) -> None:
        with self._context.current():
            pipeline = Pipeline(self._context, tile_size=sys.maxsize)
            self._probe, self._captured = partial(probe, pipeline), ScratchTarget(pipeline.gpu)
            self._picture = Picture(pipeline)
            self._compositor = Compositor(pipeline.gpu, self._picture)
            if self._shown:
                self._picture.draw(self._shown)


class RelayedScreen(Screen):
    """A screen that draws on one device and shows on another.

    The display decides which device a window gets, so the frames of any other device go through main memory.
    """

    def __init__(self, device: int, native: NativeContext) -> None:
        super().__init__(route_to(device))
        self._window = Context(window_route(native))
        with self._window.current():
            self._blitter = Blitter(Gpu(self._window))

    def present(self, size: Size, layers: Layers, swap: Callable[[], None]) -> None:
        frame = Panel(self.capture(size, layers), (0, 0))
        with self._window.current():
            window = self._window.gl.screen
            window.viewport = (0, 0, *size)
            self._blitter.blit(window, size, [frame])
            swap()

    def close(self) -> None:
        self._window.close()
        super().close()
