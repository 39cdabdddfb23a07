"""A run's renderer."""

import warnings

from pinray.errors import PinrayWarning
from pinray.raster import Renderer
from pinray.raster.device.routes import gpu_file


def open_renderer(device: int | None) -> Renderer:
    """It warns if this machine has a GPU, and software was not asked for but is all that works."""
    renderer = Renderer(device)
    if device is None and renderer.device.software and (file := gpu_file()):
        warnings.warn(
            f"this machine has a GPU ({file}), but rendering fell back to software, {renderer.device.name}: "
            "`pinray doctor` lists the devices that OpenGL reaches",
            PinrayWarning,
            stacklevel=1,
        )
    return renderer
