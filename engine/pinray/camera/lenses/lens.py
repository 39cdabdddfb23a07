"""The interface of a lens, which maps camera-frame points to image positions, and image positions to rays."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import Floats
from pinray.camera.checks import Pair, Size, pixel_grid, vectors
from pinray.camera.value import Value
from pinray.errors import InputError

if TYPE_CHECKING:
    from pinray.camera.lenses.calibrated import CalibratedLens

_CHUNK = 8_192  # The temporaries for this many rows stay in the processor's cache, and the allocator reuses them.


@dataclass(frozen=True)
class Lens(Value, ABC):
    """An immutable value that holds the image's size, the lens model, and any sampling and magnifiers.

    Vectors are in the camera frame, with OpenGL's axes. NaN means that there is no ray, or no image.
    """

    EXACT_PIXELS: ClassVar[float] = 1e-9
    RENDERED_PIXELS: ClassVar[float] = 2e-5  # This is finer than the float32 in which the GPU holds a direction.

    size: Size

    @property
    def shape(self) -> tuple[int, ...]:
        """The leading shape of a frame's arrays."""
        return self.size[::-1]

    @property
    def is_image(self) -> bool:
        return len(self.shape) == 2

    @property
    def is_linear(self) -> bool:
        return False

    @property
    def is_parallel(self) -> bool:
        return self.calibration is not None and self.calibration.is_parallel

    @property
    def has_origins(self) -> bool:
        """Whether each ray has an origin of its own, so that the rays need neither meet nor be parallel."""
        return False

    @property
    def is_central(self) -> bool:
        """Whether all the rays start at the camera's centre."""
        return not (self.is_parallel or self.has_origins)

    @property
    def has_image_plane(self) -> bool:
        """Whether the samples have image positions. Only those of a list of rays do not."""
        return True

    @property
    def parallel_direction(self) -> Floats:
        """The direction of all the rays of a parallel lens."""
        assert self.calibration and self.is_parallel
        return self.calibration.rays((0.0, 0.0))[1]

    @property
    def near_is_plane(self) -> bool:
        """Whether the near limit is a depth, although this lens is not linear."""
        return False

    @property
    def footprint(self) -> float | Floats | None:
        """How wide point samples are, for filtering textures: in radians, or in scene units for a parallel lens."""
        return None

    @property
    def calibration(self) -> "CalibratedLens | None":
        """The lens under any sampling and magnifiers, or None if it is only a table of rays."""
        return None

    def with_calibration(self, calibration: "CalibratedLens") -> "Lens":
        """Return the same sampling and magnifiers over another calibration."""
        return self

    @property
    def principal_point(self) -> Pair:
        u, v = self.project([0.0, 0.0, 0.0 if self.is_parallel else -1.0]).tolist()
        return u, v

    @property
    def pivot(self) -> Floats:
        """The principal point, or the middle of an image whose samples do not reach the optical axis."""
        point = np.array(np.nan if self.has_origins else self.principal_point)
        return point if np.isfinite(point).all() else np.divide(self.size, 2)

    def reframed(self, size: Size, scale: Pair, corner: Pair) -> "Lens":
        """Return the lens whose image starts at `corner` of this one's, and has `scale` times its resolution."""
        raise InputError("point samples cannot be resized or cropped")

    @abstractmethod
    def zoomed(self, factor: float) -> "Lens":
        """Return the lens with a focal length `factor` times as long."""

    def project(self, points: ArrayLike) -> Floats:
        """Map camera-frame points (..., 3) to image positions (..., 2)."""
        return in_chunks(self.project_rows, vectors("points", points, 3), 2)

    def rays(self, uv: ArrayLike) -> tuple[Floats, Floats]:
        """Map image positions (..., 2) to origins and unit directions, (..., 3) each."""
        uv = vectors("uv", uv, 2)
        directions = in_chunks(lambda rows: self.direction_rows(rows, self.EXACT_PIXELS), uv, 3)
        return np.zeros(directions.shape) if self.is_central else in_chunks(self.origin_rows, uv, 3), directions

    def sample_directions(self, tolerance: float = RENDERED_PIXELS) -> Floats:
        """Return every sample's unit direction, `shape + (3,)`, accurate to `tolerance` pixels."""
        return in_chunks(lambda rows: self.direction_rows(rows, tolerance), self.pixel_centers(), 3)

    def sample_origins(self) -> Floats:
        """Return every sample's origin, `shape + (3,)`, which is 0 unless the lens is parallel or `has_origins`."""
        return np.zeros((*self.shape, 3)) if self.is_central else in_chunks(self.origin_rows, self.pixel_centers(), 3)

    def pixel_centers(self) -> Floats:
        """Return the image positions of the samples, `shape + (2,)`."""
        return pixel_grid(self.size)

    @abstractmethod
    def project_rows(self, points: Floats) -> Floats:
        """Project one chunk of points, (N, 3)."""

    @abstractmethod
    def direction_rows(self, uv: Floats, tolerance: float) -> Floats:
        """Return the unit directions for one chunk of positions, (N, 2)."""

    def origin_rows(self, uv: Floats) -> Floats:
        """Return the origins for one chunk of positions, (N, 2)."""
        return np.zeros((len(uv), 3))


def in_chunks(function: Callable[[Floats], Floats], array: Floats, width: int) -> Floats:
    """Apply `function`, which maps (N, k) to (N, width), along the last axis of `array`, with NumPy's warnings off."""
    rows = array.reshape(-1, array.shape[-1])
    result = np.empty((len(rows), width))
    with np.errstate(all="ignore"):
        for start in range(0, len(rows), _CHUNK):
            result[start : start + _CHUNK] = function(rows[start : start + _CHUNK])
    return result.reshape(*array.shape[:-1], width)
