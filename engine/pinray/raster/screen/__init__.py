"""The OpenGL side of a window: the pipeline's textures go to the screen without leaving the GPU."""

from pinray.raster.screen.layers import Layers, Panel, Pixels, Strokes
from pinray.raster.screen.picture import MODES, Hit, Mode, PictureRequest
from pinray.raster.screen.screen import RelayedScreen, Screen, window_route

__all__ = [
    "MODES",
    "Hit",
    "Layers",
    "Mode",
    "Panel",
    "PictureRequest",
    "Pixels",
    "RelayedScreen",
    "Screen",
    "Strokes",
    "window_route",
]
