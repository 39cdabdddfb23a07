"""The OpenGL side of a window: the pipeline's textures go to the screen without leaving the GPU."""

from pinray.raster.screen.layers import Layers, Panel, Pixels, Strokes
from pinray.raster.screen.picture import MODES, Hit, Mode, Subject
from pinray.raster.screen.screen import Screen

__all__ = ["MODES", "Hit", "Layers", "Mode", "Panel", "Pixels", "Screen", "Strokes", "Subject"]
