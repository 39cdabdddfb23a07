"""`pinray doctor`."""

import platform
from collections.abc import Iterator
from importlib import metadata, util

import numpy as np

from pinray.camera import Camera
from pinray.errors import ContextError
from pinray.raster import Renderer
from pinray.raster.gl.devices import install_hint, survey
from pinray.scene import Mesh

_EXTRAS = {"dask": "distributed", "draco": "DracoPy", "exr": "OpenEXR", "video": "imageio_ffmpeg"}


def examine() -> Iterator[str]:
    yield f"pinray {metadata.version('pinray')}, Python {platform.python_version()}, {platform.platform(terse=True)}"
    extras = (f"{name} ({'installed' if util.find_spec(module) else 'absent'})" for name, module in _EXTRAS.items())
    yield f"Extras: {', '.join(extras)}"
    attempts = survey()
    for attempt in attempts:
        if device := attempt.device:
            kind = "software" if device.software else "hardware"
            choice = "" if attempt.index is None else f" (--device {attempt.index})"
            yield f"{attempt.route}{choice}: {device.name}, OpenGL {device.version}, {kind}"
        else:
            yield f"{attempt.route}: failed: {attempt.failure}"
    if not any(attempt.device for attempt in attempts):
        raise ContextError(f"no OpenGL 3.3 context could be made.\n{install_hint()}")

    with Renderer() as renderer:
        wall = Mesh([(-9, -9, -2), (9, -9, -2), (0, 9, -2)], [(0, 1, 2)])
        frame = renderer.render(wall, Camera.perspective((8, 8)))
        if not (np.allclose(frame.depth, 2) and (frame.triangle_id == 0).all() and frame.color.all()):
            raise ContextError(f"{renderer.device.name} draws a test triangle wrongly: try another --device or driver")
        yield f"A test frame came out right on {renderer.device.name}, the default."
