"""A picture that one device draws and a window on another shows."""

from collections.abc import Callable

from pinray.raster.device.context import Context
from pinray.raster.device.native import NativeContext
from pinray.raster.device.routes import route_to
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.target import Size
from pinray.raster.screen.layers import Layers, Panel, Paster
from pinray.raster.screen.screen import Screen, window_route


class RelayedScreen(Screen):
    """The display decides which device a window gets, so each frame of any other goes through main memory."""

    def __init__(self, device: int, native: NativeContext) -> None:
        super().__init__(route_to(device))
        self._window = Context(window_route(native))
        with self._window.current():
            self._paster = Paster(Gpu(self._window))

    def present(self, size: Size, layers: Layers, swap: Callable[[], None]) -> None:
        frame = Panel(self.capture(size, layers), (0, 0))
        with self._window.current():
            window = self._window.gl.screen
            window.viewport = (0, 0, *size)
            self._paster.paste(window, size, [frame])
            swap()

    def close(self) -> None:
        self._window.close()
        super().close()
