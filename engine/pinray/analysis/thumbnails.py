"""Small pictures of scenes, for notebooks."""

import io
import warnings

from PIL import Image

from pinray.analysis.framing import default_view, worth_framing
from pinray.errors import PinrayError, PinrayWarning
from pinray.raster import render
from pinray.scene import as_scene

_SIZE = (320, 240)


def thumbnail_png(subject: object) -> bytes | None:
    """Return a PNG of whatever `Scene` takes, or None if there is nothing to draw, or no OpenGL to draw it with."""
    try:
        with warnings.catch_warnings(action="ignore", category=PinrayWarning):
            scene = as_scene(subject)
            if not (scene.lines or any(each.visible for each in scene.instances)):
                return None
            camera = default_view(worth_framing(scene)).resize(size=_SIZE)
            color = render(scene, camera, "color", cull="none", samples=4).color
    except PinrayError:
        return None
    Image.fromarray(color).save(file := io.BytesIO(), "PNG")
    return file.getvalue()
