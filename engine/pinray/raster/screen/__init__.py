"""The OpenGL side of a window: the pipeline's textures go to the screen without leaving the GPU."""

from pinray.raster.screen.layers import Layers, Panel, Pixels
from pinray.raster.screen.picture import MODES, Hit, Look, Mode, PictureRequest
from pinray.raster.screen.screen import RelayedScreen, Screen, window_route

__all__ = [
    "MODES",
    "Hit",
    "Layers",
    "Look",
    "Mode",
    "Panel",
    "PictureRequest",
    "Pixels",
    "RelayedScreen",
    "Screen",
    "window_route",
]
