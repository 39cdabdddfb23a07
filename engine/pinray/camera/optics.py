"""The values of the physical camera: focus, the sensor, and motion while the shutter is open."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import Floats, finite_array, number, one_of, positive, whole_number
from pinray.camera.checks import positive_or_infinite
from pinray.camera.readout import Readout
from pinray.camera.value import Value
from pinray.errors import InputError
from pinray.rotations import turned_by

BAYER_PATTERNS = ("RGGB", "BGGR", "GRBG", "GBRG")
MILLIMETRES_PER_UNIT = {"m": 1000.0, "cm": 10.0, "mm": 1.0, "km": 1e6, "in": 25.4, "ft": 304.8}
_MAX_BLADES = 64


@dataclass(frozen=True)
class Focus(Value):
    """A thin lens: the depth that is sharp, the aperture's diameter in scene units, and its blades (0 is round)."""

    distance: float
    aperture: float
    blades: int = 0

    def __post_init__(self) -> None:
        blades = whole_number("blades", self.blades)
        if blades and not 3 <= blades <= _MAX_BLADES:
            raise InputError(f"blades must be 0 for a round aperture, or from 3 to {_MAX_BLADES}, not {blades}")
        self.__dict__.update(
            distance=positive_or_infinite("distance", self.distance),
            aperture=positive("aperture", self.aperture),
            blades=blades,
        )


@dataclass(frozen=True)
class Sensor(Value):
    """An image sensor, which adds shot and read noise to `color` and gives the `raw` channel.

    Attach it with `Camera.with_sensor`. The arguments read back as attributes.

    Args:
        iso: The sensitivity. Radiance 1 frees `full_well` * 100 / `iso` electrons, so a higher ISO is noisier. It does
            not change the brightness.
        full_well: The number of electrons that make radiance 1 at ISO 100.
        read_noise: The standard deviation of the Gaussian read noise, in electrons.
        bayer: The top left 2×2 colour filters, row by row: "RGGB", "BGGR", "GRBG" or "GBRG".
        bits: The bit depth of `raw`, from 1 to 16. Radiance 1 is its largest value.
    """

    iso: float = 100.0
    full_well: float = 20_000.0
    read_noise: float = 3.0
    bayer: str = "RGGB"
    bits: int = 12

    def __post_init__(self) -> None:
        bits = whole_number("bits", self.bits, at_least=1)
        if bits > 16:
            raise InputError(f"bits must be at most 16, not {bits}")
        one_of("bayer", self.bayer, BAYER_PATTERNS)
        self.__dict__.update(
            iso=positive("iso", self.iso),
            full_well=positive("full_well", self.full_well),
            read_noise=number("read_noise", self.read_noise, at_least=0),
            bits=bits,
        )


@dataclass(frozen=True)
class Motion(Value):
    """The change from the shutter's opening to its closing.

    It is stored relative to the camera, so moving the camera carries the motion along. Times run from 0 to 1.
    """

    travel: tuple[float, ...]  # The translation, in the camera's frame at mid-shutter.
    turn: tuple[float, ...]  # The rotation vector in that frame, in radians.
    lens_change: tuple[float, ...]  # The top two rows of K⁻¹ · (K at closing − K at opening).
    readout: Readout | None = None  # This gives each sample one instant. Without it, each is exposed all the while.

    @classmethod
    def of(
        cls, travel: ArrayLike, turn: ArrayLike, lens_change: ArrayLike | None = None, readout: Readout | None = None
    ) -> "Motion":
        change = np.zeros((2, 3)) if lens_change is None else finite_array("lens_change", lens_change, (2, 3))
        parts = finite_array("travel", travel, (3,)), finite_array("turn", turn, (3,)), change.ravel()
        travel, turn, lens_change = (tuple(part.tolist()) for part in parts)
        return cls(travel, turn, lens_change, readout)

    def turned(self, vectors: Floats, times: Floats) -> Floats:
        """Take vectors, (..., 3), from the camera's frame at these times to its frame at mid-shutter."""
        return turned_by(vectors, np.array(self.turn), times - 0.5)

    def carried(self, points: Floats, times: Floats) -> Floats:
        """Do the same for points."""
        return np.asarray(self.turned(points, times) + np.multiply.outer(times - 0.5, self.travel))

    def seen_at(self, points: Floats, times: Floats) -> Floats:
        """The inverse of `carried`."""
        return self.turned(points - np.multiply.outer(times - 0.5, self.travel), 1 - times)

    def zoomed(self, K: Floats, uv: Floats, times: Floats, inverse: bool = False) -> Floats:
        """Move positions, (..., 2), in the image at mid-shutter, whose matrix is `K`, to the image at these times."""
        if not any(self.lens_change):
            return uv
        change = K[:2, :2] @ np.reshape(self.lens_change, (2, 3)) @ np.linalg.inv(K)
        (a, b, c), (_, d, e) = np.multiply.outer(change, times - 0.5)  # Every K is triangular, and so is this.
        u, v = uv[..., 0], uv[..., 1]
        if not inverse:
            return np.stack([u + a * u + b * v + c, v + d * v + e], axis=-1)
        v = (v - e) / (1 + d)
        return np.stack([(u - b * v - c) / (1 + a), v], axis=-1)


def exposure_factor(stops: float, f_number: float, shutter: float, iso: float) -> float:
    """Return the factor on radiance. It is 1 for the sunny 16 rule: f/16 and 1/100 s at ISO 100."""
    opening = 16 / positive("f_number", f_number)
    light = opening * opening * positive("shutter", shutter) * positive("iso", iso)
    factor = math.exp2(number("stops", stops, -100, 100)) * light
    return positive("the exposure that f_number, shutter and iso give", factor)
