"""The GLSL pipeline. The only package that imports moderngl."""

from pinray.raster.renderer import Renderer, render, render_batch
from pinray.raster.settings import Antialias

__all__ = ["Antialias", "Renderer", "render", "render_batch"]
