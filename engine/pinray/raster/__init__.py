"""The GLSL pipeline. The only package that imports moderngl."""

from pinray.raster.casting import cast_rays
from pinray.raster.renderer import Renderer, render, render_batch
from pinray.raster.settings import Antialias

__all__ = ["Antialias", "Renderer", "cast_rays", "render", "render_batch"]
