"""`Camera`, which joins the fields of `CameraCore` to the mixins that hold its methods."""

from dataclasses import dataclass

from pinray.camera.constructors import ConstructorsMixin
from pinray.camera.extrinsics import ExtrinsicsMixin
from pinray.camera.framing import FramingMixin
from pinray.camera.interop import InteropMixin
from pinray.camera.intrinsics import IntrinsicsMixin
from pinray.camera.lenses.layered import Layer
from pinray.camera.lenses.magnifier import Magnifier
from pinray.camera.physical import PhysicalCameraMixin
from pinray.camera.sampling import SamplingMixin


@dataclass(frozen=True, repr=False)
class Camera(
    ConstructorsMixin, InteropMixin, SamplingMixin, ExtrinsicsMixin, FramingMixin, IntrinsicsMixin, PhysicalCameraMixin
):
    """A pose, a lens and optics. It is an immutable value that compares, hashes and pickles.

    Build one with a constructor such as `Camera.perspective` or `Camera.from_opencv`, not by calling the class. Every
    method that changes something returns a new camera.

    Conventions:
        The camera's frame is OpenGL's: +x is right, +y is up, and it looks along -z.
        Matrices multiply column vectors, and are named destination_from_source.
        An image position (u, v) is in pixels from the top left corner, with v down. Pixel (column, row) has its
        centre at (column + 0.5, row + 0.5). A size is (width, height), and arrays are indexed [row, column].
        Angles are in degrees, and lengths in scene units. NaN means that there is no ray, or no image position.

    Attributes:
        lens: The image size and intrinsics, as a value to compare and hash. Its insides are not public.
        pose: The position and orientation, as a value to compare and hash. `world_from_camera` is its matrix.
        near: The near clipping limit in scene units, or None. `clipped` sets it.
        far: The far clipping limit in scene units, or None. `clipped` sets it.
        focus: The thin lens's `distance`, `aperture` and `blades`, or None for a pinhole. `focused` sets it.
        exposure: The factor on radiance, which is 1 by default. `exposed` sets it.
        sensor: The `Sensor`, or None. `with_sensor` sets it.
        motion: The change while the shutter is open, as a value to compare, or None. `moving` sets it.
    """

    def __repr__(self) -> str:
        kind = self.lens.calibration.model.name if self.lens.calibration else "ray table"
        if isinstance(self.lens, Layer):
            kind += ", magnified" if isinstance(self.lens, Magnifier) else ", sampled"
        kind += ", with origins" * self.lens.has_origins + ", with a read-out" * bool(self._readout)
        extent = "{}×{}".format(*self.size) if self.is_image else f"{self.shape} samples"
        center, direction = (
            ", ".join(f"{x:.9g}" for x in v) for v in (self.center, self.view_direction.round(3) + 0.0)
        )
        pose = f"at ({center}) looking along ({direction})"
        return f"<Camera {', '.join([extent, kind, *self._field_in_words(), pose, *self._optics_in_words()])}>"

    def _field_in_words(self) -> list[str]:
        if not (self.is_image and self.lens.calibration):
            return []
        if self.is_parallel:
            return [f"{self.size[0] / abs(self.focal_length_px[0]):.4g} wide"] if self.is_linear else []
        return [f"hfov {self.hfov:.4g}°"]

    def _optics_in_words(self) -> list[str]:
        numbers = {
            "near": self.near,
            "far": self.far,
            "focus at": self.focus and self.focus.distance,
            "exposure": None if self.exposure == 1 else self.exposure,
        }
        words = [f"{name} {value:.6g}" for name, value in numbers.items() if value is not None]
        return words + ["with a sensor"] * (self.sensor is not None) + ["moving"] * self._blurs
