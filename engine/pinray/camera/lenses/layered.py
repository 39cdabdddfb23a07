"""Lenses that rearrange the image of another lens."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Self

from pinray.arguments import Floats
from pinray.camera.lenses.calibrated import CalibratedLens
from pinray.camera.lenses.lens import Lens
from pinray.limits import check_limit

_MAX_LAYERS = 64


@dataclass(frozen=True)
class Layer(Lens):
    """A map between this lens's image and that of `base`."""

    base: Lens

    def __post_init__(self) -> None:
        check_limit("magnifiers and samplings", len(layers(self)), _MAX_LAYERS)

    @abstractmethod
    def to_base(self, uv: Floats) -> Floats:
        """Map positions (N, 2) in this lens's image to the positions in the base's image that have the same rays."""

    @abstractmethod
    def from_base(self, uv: Floats) -> Floats:
        """The inverse of `to_base`."""

    @property
    def calibration(self) -> CalibratedLens | None:
        return self.base.calibration

    @property
    def has_origins(self) -> bool:
        return self.base.has_origins

    def with_calibration(self, calibration: CalibratedLens) -> Self:
        return replace(self, base=self.base.with_calibration(calibration))

    def zoomed(self, factor: float) -> Self:
        return replace(self, base=self.base.zoomed(factor))

    def project_rows(self, points: Floats) -> Floats:
        return self.from_base(self.base.project_rows(points))

    def direction_rows(self, uv: Floats, tolerance: float) -> Floats:
        return self.base.direction_rows(self.to_base(uv), tolerance)

    def origin_rows(self, uv: Floats) -> Floats:
        return self.base.origin_rows(self.to_base(uv))


def layers(lens: Lens) -> list[Layer]:
    """Return the layers of a lens, from the outermost to the innermost."""
    found = []
    while isinstance(lens, Layer):
        found.append(lens)
        lens = lens.base
    return found


def innermost(lens: Lens) -> Lens:
    return layers(lens)[-1].base if isinstance(lens, Layer) else lens
