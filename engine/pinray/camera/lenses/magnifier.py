"""A continuous local zoom."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pinray.arguments import Floats, one_of
from pinray.camera.checks import Pair, Size
from pinray.camera.lenses.layered import Layer
from pinray.errors import InputError

OUTLINES = ("circle", "rectangle")


@dataclass(frozen=True)
class Magnifier(Layer):
    """A layer that zooms within `radius` of `center`, and changes nothing beyond `reach`.

    Both are half extents in pixels. Positions move only along lines through the centre. Across the band between the
    two, their distance follows a rational quadratic (Gregory and Delbourgo), which matches both slopes, always rises,
    and has an inverse in closed form.
    """

    center: Pair
    radius: Pair
    reach: Pair
    zoom: float
    outline: str

    def __post_init__(self) -> None:
        super().__post_init__()
        one_of("shape", self.outline, OUTLINES)
        for radius, reach in zip(self.radius, self.reach, strict=True):
            if reach <= max(radius, radius / self.zoom):
                least = max(radius / self.zoom - radius, 0)
                raise InputError(f"transition must be more than {least:g} pixels at this zoom, or the image would fold")

    def reframed(self, size: Size, scale: Pair, corner: Pair) -> Self:
        across, down = scale
        return replace(
            self,
            size=size,
            base=self.base.reframed(size, scale, corner),
            center=((self.center[0] - corner[0]) * across, (self.center[1] - corner[1]) * down),
            radius=(self.radius[0] * across, self.radius[1] * down),
            reach=(self.reach[0] * across, self.reach[1] * down),
        )

    def direction_rows(self, uv: Floats, tolerance: float) -> Floats:
        return super().direction_rows(uv, tolerance / max(self.zoom, 1))

    def to_base(self, uv: Floats) -> Floats:
        return self._moved(uv, inverse=False)

    def from_base(self, uv: Floats) -> Floats:
        return self._moved(uv, inverse=True)

    def _moved(self, uv: Floats, inverse: bool) -> Floats:
        u, v = np.abs(uv[:, 0] - self.center[0]), np.abs(uv[:, 1] - self.center[1])
        rows = np.flatnonzero(self._gauge(u, v, self.reach) < 1)
        distance = self._gauge(u[rows], v[rows], self.radius)  # It is 1 on the inner outline.
        end = distance / self._gauge(u[rows], v[rows], self.reach)

        start = 1 / self.zoom  # The band begins with this value, and also with this slope.
        width, height = end - 1, end - start
        slope = height / width
        bend = start + 1 - 2 * slope
        if inverse:
            rise = distance - start
            a, b, c = height * (slope - start) + rise * bend, height * start - rise * bend, slope * rise
            across = 2 * c / (b + np.sqrt(b * b + 4 * a * c))
            scale = np.where(rise <= 0, self.zoom, (1 + across * width) / distance)
        else:
            across = (distance - 1) / width
            arch = across * (1 - across)
            rise = height * (slope * across * across + start * arch) / (slope + bend * arch)
            scale = np.where(distance <= 1, start, (start + rise) / distance)
        moved = uv.copy()
        moved[rows] = self.center + (uv[rows] - self.center) * scale[:, None]
        return moved

    def _gauge(self, u: Floats, v: Floats, half_extents: Pair) -> Floats:
        u, v = u / half_extents[0], v / half_extents[1]
        return np.asarray(np.sqrt(u * u + v * v) if self.outline == "circle" else np.maximum(u, v))
