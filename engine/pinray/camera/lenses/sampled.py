"""Lenses whose samples are listed one by one: as positions in another lens's image, or as directions."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import Floats, as_array, finite_array, one_of, read_only
from pinray.camera.checks import Pair, Size, pixel_grid, vectors
from pinray.camera.lenses.layered import Layer
from pinray.camera.lenses.lens import Lens, in_chunks
from pinray.camera.lenses.table import Table
from pinray.errors import InputError
from pinray.limits import MAX_EXTENT, MAX_SAMPLES, check_limit

_NUDGE = 0.01  # This is the step of the finite differences, in pixels.
_LINES_EXAMINED = 16
_AT_THE_CENTER = Table(np.zeros(3))


@dataclass(frozen=True)
class PixelMap(Layer):
    """An image whose pixels each look at a listed position in the base's image."""

    positions: Table

    def reframed(self, size: Size, scale: Pair, corner: Pair) -> Self:
        return replace(self, size=size, positions=_reframed(self.positions, size, scale, corner))

    def sample_directions(self, tolerance: float = Lens.RENDERED_PIXELS) -> Floats:
        return in_chunks(lambda uv: self.base.direction_rows(uv, tolerance), self.positions.values, 3)

    def to_base(self, uv: Floats) -> Floats:
        return self.positions.at(uv)

    def from_base(self, uv: Floats) -> Floats:
        return self.positions.locate(uv)


@dataclass(frozen=True)
class PointSamples(Layer):
    """A list of positions in the base's image. `project` and `rays` still work in that image's coordinates."""

    positions: Table
    footprint_pixels: Table | None

    is_image = False

    @property
    def shape(self) -> tuple[int, ...]:
        return self.positions.values.shape[:-1]

    @cached_property
    def footprint(self) -> Floats | None:
        if self.footprint_pixels is None:
            return None
        # A pixel's width at each sample is taken as the square root of its area there.
        uv, part = self.positions.values, 0 if self.is_parallel else 1
        here, right, below = (self.base.rays(uv + nudge)[part] for nudge in ((0, 0), (_NUDGE, 0), (0, _NUDGE)))
        pixel = np.sqrt(np.linalg.norm(np.cross(right - here, below - here), axis=-1)) / _NUDGE
        return read_only(np.asarray(np.nan_to_num(pixel) * self.footprint_pixels.values))

    def pixel_centers(self) -> Floats:
        return self.positions.values.copy()

    def to_base(self, uv: Floats) -> Floats:
        return uv

    from_base = to_base


class PinholeSamples(PointSamples):
    """Positions in a pinhole's image, which are clipped by its near plane as its pixels are."""

    near_is_plane = True


@dataclass(frozen=True)
class RayTable(Lens):
    """A lens that is a table of camera-frame directions. An (H, W) table is interpolated between its pixels."""

    directions: Table
    footprint_degrees: Table | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.directions.values.shape[:-1]

    @property
    def has_image_plane(self) -> bool:
        return self.is_image

    @property
    def footprint(self) -> float | Floats | None:
        if self.footprint_degrees is None:
            return None
        return np.radians(self.footprint_degrees.values)

    def reframed(self, size: Size, scale: Pair, corner: Pair) -> "RayTable":
        return RayTable(size, Table(_unit(_reframed(self.directions, size, scale, corner).values)))

    def zoomed(self, factor: float) -> "RayTable":
        self._require_image("zoom")
        u, v = self.pivot * (1 - 1 / factor)
        return self.reframed(self.size, (factor, factor), (u, v))

    def sample_directions(self, tolerance: float = 0.0) -> Floats:
        return self.directions.values

    def pixel_centers(self) -> Floats:
        self._require_image("pixel_centers")
        return super().pixel_centers()

    def project_rows(self, points: Floats) -> Floats:
        self._require_image("project")
        return self.directions.locate(_unit(points), directions=True)

    def direction_rows(self, uv: Floats, tolerance: float) -> Floats:
        self._require_image("rays(uv)")
        return _unit(self.directions.at(uv))

    def _require_image(self, operation: str) -> None:
        if not self.is_image:
            raise InputError(f"{operation} needs an image, but this camera is a list of rays of shape {self.shape}")


class RayList(RayTable):
    """A table of directions, (B, N, 3), that has the shape of an image but holds point samples."""

    is_image = False


@dataclass(frozen=True)
class FreeRayTable(RayTable):
    """A table of rays that each have their own origin, such as those that leave a curved mirror."""

    origins: Table = _AT_THE_CENTER  # Its shape broadcasts to that of `directions`.
    is_list: bool = False  # The samples are points, whatever their shape.

    has_origins = True

    @property
    def is_image(self) -> bool:
        return not self.is_list

    def reframed(self, size: Size, scale: Pair, corner: Pair) -> "FreeRayTable":
        directions = super().reframed(size, scale, corner).directions
        return FreeRayTable(size, directions, origins=_reframed(self._every_origin, size, scale, corner))

    def sample_origins(self) -> Floats:
        return np.broadcast_to(self.origins.values, self.directions.values.shape)

    def project_rows(self, points: Floats) -> Floats:
        self._require_image("project")
        return self.directions.locate(points, directions=True, origins=self._every_origin)

    def origin_rows(self, uv: Floats) -> Floats:
        return self._every_origin.at(uv)

    @cached_property
    def _every_origin(self) -> Table:
        is_whole = self.origins.values.shape == self.directions.values.shape
        return self.origins if is_whole else Table(self.sample_origins())


def sampled_lens(base: Lens, uv: ArrayLike, footprint: ArrayLike | None, points: bool | None = None) -> Lens:
    positions = Table(_samples("uv", uv, 2))
    is_image = _is_image("uv", positions, points)
    widths = _footprints(footprint, positions, is_image)
    return PixelMap(positions.size, base, positions) if is_image else PointSamples(base.size, base, positions, widths)


def ray_lens(
    directions: ArrayLike, footprint: ArrayLike | None, points: bool | None = None, origins: ArrayLike | None = None
) -> RayTable:
    given, starts = _samples("directions", directions, 3), None
    if origins is not None:
        starts = Table(_samples("origins", origins, 3))
        given = _with_origins(given, starts.values)
    elif np.ndim(footprint) and np.shape(footprint) == given.shape:  # type: ignore[arg-type]
        raise InputError("the second argument is footprint: give the rays' origins by name, as origins=")
    table = Table(in_chunks(_unit, given, 3), copy=False)
    is_image = _is_image("directions", table, points)
    size, widths = table.size if is_image else (table.values.size // 3, 1), _footprints(footprint, table, is_image)
    if starts:
        return FreeRayTable(size, table, widths, starts, is_list=not is_image)
    return (RayList if table.values.ndim == 3 and not is_image else RayTable)(size, table, widths)


def is_false_image(lens: Lens) -> bool:
    """Whether a lens is an image only by the shape of its samples, as a batch of keypoints would be."""
    table = lens.positions if isinstance(lens, PixelMap) else lens.directions if isinstance(lens, RayTable) else None
    if table is None or not lens.is_image:
        return False
    if not isinstance(lens, FreeRayTable):
        return is_scattered(table.values)
    # Either half of the rays may be the same along a line, as a push-broom camera's are, so both are judged together.
    origins = lens.sample_origins()
    some = origins[:: max(len(origins) // _LINES_EXAMINED, 1)].reshape(-1, 3)
    spread = np.nan_to_num(np.fmax.reduce(some) - np.fmin.reduce(some)).max() or 1.0
    return is_scattered(table.values, origins, spread)


def is_scattered(samples: Floats, origins: Floats | None = None, unit: float = 1.0) -> bool:
    """Whether the samples, (H, W, C), with any origins in that unit, lack an image's order along rows or columns.

    Between unrelated points, two steps differ by more than their own length. So they do in a noisy image, but its steps
    are short beside the image itself. A batch that repeats its points has steps of no length.
    """
    # The mean also tells a single line from a grid that was flattened into one, which jumps only now and then.
    typical = np.mean if 1 in samples.shape[:2] else np.median
    for axis in 0, 1:
        some = slice(None, None, max(samples.shape[axis] // _LINES_EXAMINED, 1))
        lines, count = samples.swapaxes(0, axis)[some], samples.shape[1 - axis]
        if origins is not None:
            lines = np.dstack([lines, origins.swapaxes(0, axis)[some] / unit])
        steps, bends = _lengths(np.diff(lines, axis=1)), _lengths(np.diff(lines, 2, axis=1))
        if len(steps) and not steps.any():
            return True
        if len(bends) and typical(bends) > (step := np.median(steps)):
            # An image takes count / 2 steps to cross half of a line. Scattered samples need under a quarter of those.
            halves = _lengths(lines - np.roll(lines, count // 2, axis=1))
            if not len(halves) or step * max(count / 8, 2) > np.median(halves):
                return True
    return False


def _lengths(offsets: Floats) -> Floats:
    lengths = np.linalg.norm(offsets, axis=2)
    return np.asarray(lengths[np.isfinite(lengths)])


def _is_image(name: str, samples: Table, points: bool | None) -> bool:
    shape = samples.values.shape
    if one_of("points", points, (None, True, False)) is not None and not points and len(shape) != 3:
        raise InputError(f"points=False makes an image, so {name} must have shape (H, W, {shape[-1]}), not {shape}")
    return len(shape) == 3 and not points


def _samples(name: str, value: ArrayLike, length: int) -> Floats:
    array = as_array(name, value)
    if isinstance(value, np.ma.MaskedArray):
        array = np.where(value.mask, np.nan, array)
    check_limit("samples", array.size // length, MAX_SAMPLES)
    array = vectors(name, array, length)
    if not array.size:
        raise InputError(f"{name} must hold at least one sample, but its shape is {array.shape}")
    return array


def _with_origins(directions: Floats, origins: Floats) -> Floats:
    """Return a direction for each ray, which is NaN if the ray lacks its origin."""
    try:
        shape = np.broadcast_shapes(directions.shape, origins.shape)
    except ValueError:
        raise InputError(f"origins has shape {origins.shape}, but directions has {directions.shape}") from None
    check_limit("samples", math.prod(shape[:-1]), MAX_SAMPLES)
    if (farthest := max(np.fmax.reduce(origins, None), -np.fmin.reduce(origins, None))) > MAX_EXTENT:
        raise InputError(f"origins must lie within {MAX_EXTENT:g} of the camera, but one is {farthest:g} away")
    if (missing := np.isnan(origins)).any():
        directions = np.where(missing.any(axis=-1, keepdims=True), np.nan, directions)
    return np.broadcast_to(directions, shape)


def _footprints(footprint: ArrayLike | None, samples: Table, is_image: bool) -> Table | None:
    if footprint is None:
        return None
    if is_image:
        raise InputError(
            "footprint is for point samples, as points=True makes: an image's pixels take theirs from their neighbours"
        )
    widths = finite_array("footprint", footprint, (), samples.values.shape[:-1])
    if widths.min() < 0:
        raise InputError(f"footprint must be at least 0, not {widths.min():g}")
    return Table(widths)


def _reframed(table: Table, size: Size, scale: Pair, corner: Pair) -> Table:
    return Table(in_chunks(table.at, pixel_grid(size) / scale + corner, table.values.shape[-1]))


def _unit(directions: Floats) -> Floats:
    """Normalize vectors; a zero one becomes NaN. Unit vectors keep their bits, so that stored ones load back equal."""
    with np.errstate(all="ignore"):
        length = np.sqrt(np.einsum("...i,...i->...", directions, directions))[..., None]
        length = np.where((length > 1e-150) & (length < np.inf), length, np.nan)
        return np.asarray(directions / np.where(np.abs(length - 1) < 1e-15, 1.0, length))
