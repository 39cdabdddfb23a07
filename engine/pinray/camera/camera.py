"""The camera."""

from pinray.camera.building import Building
from pinray.camera.exchanging import Exchanging
from pinray.camera.framing import Framing
from pinray.camera.photographing import Photographing
from pinray.camera.posing import Posing


class Camera(Building, Exchanging, Posing, Framing, Photographing):
    """A pose, a lens and optics: an immutable value that compares, hashes and pickles. Every change returns a new one.

    Start from a constructor such as `Camera.perspective` or `Camera.from_opencv`. The camera's frame is OpenGL's,
    angles are in degrees, and pixel (column, row) has its centre at (column + 0.5, row + 0.5).
    """
