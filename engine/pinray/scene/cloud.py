"""Points, each drawn as a disc that faces the eye."""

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
    """A point cloud. Its arrays are read-only copies, and a point's ID is its row in `points`.

    A ray hits a point if it passes within its `radius`: one for all, or one a point. By default it follows the points'
    spacing. A point of radius 0 marks the one pixel that it falls in. A cloud is lit only if it has `normals`.
    `vertex_attributes` are named arrays with a row for each point, such as labels, and are not drawn.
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
        """The same points with another radius, or with None the one that follows their spacing."""
        twin = self._changed(_given_radius=_checked_radius(radius, len(self.points)))
        vars(twin).update({name: vars(self)[name] for name in ("_order", "bounds") if name in vars(self)})
        return twin

    @cached_property
    def radius(self) -> float | NDArray[np.float32]:
        """As it was given, or else one for each point."""
        if self._given_radius is None:
            return read_only(neighbours.closing_radii(self.points, self._order, math.dist(*self.bounds)))
        return self._given_radius

    # These three let code that walks a scene's meshes take a cloud for a mesh with no faces.
    @property
    def vertices(self) -> Floats:
        return self.points

    @property
    def faces(self) -> NDArray[np.int32]:
        return _NO_FACES

    @property
    def materials(self) -> tuple[Material, ...]:
        return (_UNLIT if self.normals is None else CLAY if self.colors is None else WHITE,)

    @cached_property
    def _order(self) -> NDArray[np.int32]:
        """The rows that are drawn, with neighbours close together."""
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

    def _used_vertices(self) -> Floats:
        return self.points[self._used_rows]

    def _hull_points(self) -> Floats:
        """What `Camera.fit` frames."""
        return hull_points([(self, np.eye(4))])

    def _without_unused(self, normals: ArrayLike | None) -> ArrayLike | None:
        """A missing point's normal is missing too."""
        if normals is None or isinstance(self._used_rows, slice) or np.shape(normals) != self.points.shape:
            return normals
        return np.where(self._used_rows[:, None], as_array("normals", normals), 0)

    def __repr__(self) -> str:
        return f"<PointCloud {self.name!r}: {len(self.points):,} points>"


def _finite_rows(points: Floats, name: str) -> NDArray[np.bool_] | slice:
    """Scanners and depth cameras write NaN where there was no return. Those rows stay, so that IDs are the user's."""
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
