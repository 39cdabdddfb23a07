"""Points, each drawn as a disc that faces the eye."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.arguments import Floats, as_array, check_shape, finite_array, read_only
from pinray.errors import InputError, PinrayWarning
from pinray.limits import MAX_EXTENT, MAX_POINTS, check_limit
from pinray.scene import neighbours
from pinray.scene.hull import hull_points
from pinray.scene.kdtree import kdtree_order
from pinray.scene.material import CLAY, WHITE, Material
from pinray.scene.vertex_set import VertexSet, colors_or_none, named_arrays, vectors_or_none

_UNLIT = Material(unlit=True, name="unlit")
_NO_FACES = read_only(np.zeros((0, 3), np.int32))


class PointCloud(VertexSet):
    """An immutable cloud of N points, each drawn as a disc that faces the eye. A point's ID is its row in `points`.

    The arguments read back as attributes, and the arrays are read-only copies.

    Args:
        points: (N, 3) positions in scene units, which are kept as float64. A row with NaN or infinity keeps its place
            and is not drawn.
        colors: RGB or RGBA, (N, 3 or 4). Integers are sRGB bytes, and floats are linear, from 0 to 1.
        normals: (N, 3) shading normals. A cloud is lit only if it has them.
        radius: One radius in scene units, or (N,) of them. A ray hits a point if it passes within its radius, and a
            point of radius 0 marks the one pixel that it falls in. By default the radii follow the points' spacing.
        vertex_attributes: A dict of named arrays of shape (N, ...), such as labels. They are not drawn.
        name: The cloud's name, which its instances take by default.
    """

    def __init__(
        self,
        points: ArrayLike,
        colors: ArrayLike | None = None,
        normals: ArrayLike | None = None,
        radius: ArrayLike | None = None,
        *,
        vertex_attributes: Mapping[str, ArrayLike] | None = None,
        name: str = "",
    ) -> None:
        points = as_array("points", points)
        check_limit("points", points.size // 3, MAX_POINTS)
        if points.size == 0:
            raise InputError("points is empty")
        check_shape("points", points, (None, 3))
        self.points: Floats = read_only(np.array(points, np.float64, order="C"))
        self._used_rows = _finite_rows(self.points, name)

        per_point = (len(points),)
        self.colors = colors_or_none("colors", colors, per_point)
        self.normals = vectors_or_none("normals", self._without_unused(normals), [per_point], 3)
        self._given_radius = _checked_radius(radius, len(points))
        self._vertex_attributes = named_arrays("vertex_attributes", vertex_attributes, len(points))
        self.name = name
        self._freeze()

    def with_radius(self, radius: ArrayLike | None) -> Self:
        """Change the points' radius.

        Args:
            radius: One radius in scene units, (N,) of them, or None for radii that follow the points' spacing.

        Returns:
            A `PointCloud` that shares everything else with this one.
        """
        return self._keeping(("_order", "bounds"), _given_radius=_checked_radius(radius, len(self.points)))

    @cached_property
    def radius(self) -> float | NDArray[np.float32]:
        """The radius in scene units: a float if one was given for all the points, and otherwise float32 (N,)."""
        if self._given_radius is None:
            return read_only(neighbours.closing_radii(self.points, self._order, math.dist(*self.bounds)))
        return self._given_radius

    # The next three properties let code that walks a scene's meshes treat a cloud as a mesh with no faces.
    @property
    def vertices(self) -> Floats:
        """The same array as `points`, float64 (N, 3)."""
        return self.points

    @property
    def faces(self) -> NDArray[np.int32]:
        """An empty int32 (0, 3) array, since a cloud has no triangles."""
        return _NO_FACES

    @property
    def materials(self) -> tuple[Material, ...]:
        """A tuple of the one `Material` that shades the points. It is unlit unless the cloud has normals."""
        return (_UNLIT if self.normals is None else CLAY if self.colors is None else WHITE,)

    @cached_property
    def _order(self) -> NDArray[np.int32]:
        """The rows of the points that are drawn, in k-d tree order, which keeps neighbours close together."""
        rows = np.arange(len(self.points), dtype=np.int32)[self._used_rows]
        return read_only(rows[kdtree_order(self._used_vertices())])

    @cached_property
    def _has_marks(self) -> bool:
        """Whether any point that is drawn has radius 0."""
        return not self._radii[self._used_rows].all()

    @property
    def _radii(self) -> NDArray[np.float32]:
        return np.broadcast_to(np.asarray(self.radius, np.float32), len(self.points))

    @cached_property
    def _guessed_normals(self) -> NDArray[np.float32]:
        return read_only(neighbours.normals(self.points, self._order))

    def _sample(self, most: int) -> Floats:
        """Return at most so many of the points that are drawn, spread evenly over them."""
        return np.asarray(self.points[self._order[:: -(-len(self._order) // most)]])

    def _painted(self, colors: NDArray[np.uint8]) -> Self:
        return self._keeping(("_order", "bounds", "radius"), colors=read_only(colors))

    def _keeping(self, cached: tuple[str, ...], **fields: object) -> Self:
        """Return a changed copy that need not work these properties out again."""
        return self._changed(**fields, **{name: vars(self)[name] for name in cached if name in vars(self)})

    def _hiding(self, rows: NDArray[np.bool_]) -> Self:
        """Return a copy in which these rows are NaN, so that they keep their place and are not drawn."""
        points = np.where(rows[:, None], np.nan, self.points)
        if not (used := np.isfinite(points).all(axis=1)).any():
            raise InputError("none of the points is left to draw")
        return self._changed(points=read_only(points), _used_rows=used)

    def _used_vertices(self) -> Floats:
        return self.points[self._used_rows]

    def _hull_points(self) -> Floats:
        """Return the points that `Camera.fit` frames."""
        return hull_points([(self, np.eye(4))])

    def _without_unused(self, normals: ArrayLike | None) -> ArrayLike | None:
        """Zero the normals of points that are not finite, since those normals are often not finite either."""
        if normals is None or isinstance(self._used_rows, slice) or np.shape(normals) != self.points.shape:
            return normals
        return np.where(self._used_rows[:, None], as_array("normals", normals), 0)

    def __repr__(self) -> str:
        return f"<PointCloud {self.name!r}: {len(self.points):,} points>"


def _finite_rows(points: Floats, name: str) -> NDArray[np.bool_] | slice:
    """Select the finite rows, and warn of the others.

    Scanners and depth cameras write NaN where there was no return. Those rows are kept, so that IDs stay the user's.
    """
    if np.isfinite(points).all():
        return slice(None)
    finite: NDArray[np.bool_] = np.isfinite(points).all(axis=1)  # type: ignore[assignment]
    if not finite.any():
        raise InputError("every one of the points is NaN or infinite")
    count = f"{len(finite) - np.count_nonzero(finite):,} of {len(finite):,} points"
    message = (
        f"{count} are NaN or infinite, the first in row {finite.argmin()}: they keep their rows, and are not drawn"
    )
    warnings.warn(f"{name}: {message}" if name else message, PinrayWarning, stacklevel=3)
    return finite


def _checked_radius(radius: ArrayLike | None, count: int) -> float | NDArray[np.float32] | None:
    if radius is None:
        return None
    radii = finite_array("radius", radius, (), (count,))
    if radii.min() < 0 or radii.max() > MAX_EXTENT:
        wrong = radii.min() if radii.min() < 0 else radii.max()
        raise InputError(f"radius must lie between 0 and {MAX_EXTENT:g}, not {wrong:g}")
    return read_only(radii.astype(np.float32)) if radii.ndim else float(radii) + 0.0
