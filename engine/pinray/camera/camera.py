"""The camera."""

from dataclasses import dataclass

from pinray.camera.building import Building
from pinray.camera.exchanging import Exchanging
from pinray.camera.framing import Framing
from pinray.camera.lenses.layered import Layer
from pinray.camera.lenses.magnifier import Magnifier
from pinray.camera.photographing import Photographing
from pinray.camera.posing import Posing
from pinray.camera.reading import Reading
from pinray.camera.sampling import Sampling


@dataclass(frozen=True, repr=False)
class Camera(Building, Exchanging, Sampling, Posing, Framing, Reading, Photographing):
    """A pose, a lens and optics: an immutable value that compares, hashes and pickles. Every change returns a new one.

    Start from a constructor such as `Camera.perspective` or `Camera.from_opencv`. The camera's frame is OpenGL's,
    angles are in degrees, and pixel (column, row) has its centre at (column + 0.5, row + 0.5).
    """

    def __repr__(self) -> str:
        kind = self.lens.calibration.model.name if self.lens.calibration else "ray table"
        if isinstance(self.lens, Layer):
            kind += ", magnified" if isinstance(self.lens, Magnifier) else ", sampled"
        extent = "{}×{}".format(*self.size) if self.is_image else f"{self.shape} samples"
        center, direction = (
            ", ".join(f"{x:.9g}" for x in v) for v in (self.center, self.view_direction.round(3) + 0.0)
        )
        return f"<Camera {extent}, {kind}, at ({center}) looking along ({direction})>"
