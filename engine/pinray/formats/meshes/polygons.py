"""A file's polygons, checked and cut into triangles that keep their order and winding."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.errors import FormatError, LimitError, PinrayWarning
from pinray.formats.meshes.gzipped import unpacked_name
from pinray.formats.meshes.ragged import Ints, Ragged, ranges
from pinray.limits import MAX_TRIANGLES, MAX_VERTICES, check_limit
from pinray.scene import Mesh

# Ear clipping takes quadratic time or worse.
MAX_CONCAVE_CORNERS = 20_000

Place = Callable[[int], str]
"""A function that says where a row is, for an error, such as "bunny.obj: line 12"."""


@dataclass(frozen=True)
class Triangles:
    """The triangles of a file's polygons.

    `corners` indexes the polygons' corners, laid end to end. It and `source_face` are None if nothing was cut.
    """

    vertices: NDArray[Any]
    indices: Ints
    corners: Ints | None = None
    source_face: Ints | None = None

    def per_corner(self, values: NDArray[Any]) -> NDArray[Any]:
        """Rearrange values that have a row for each polygon corner into (triangles, 3, ...)."""
        return values.reshape(-1, 3, *values.shape[1:]) if self.corners is None else values[self.corners]

    def per_face(self, values: NDArray[Any]) -> NDArray[Any]:
        """Expand values that have a row for each polygon to a row for each triangle."""
        return values if self.source_face is None else values[self.source_face]

    def mesh(self, path: Path, **paint: Any) -> Mesh:
        return Mesh(
            self.vertices,
            self.per_corner(self.indices),
            source_face=self.source_face,
            name=unpacked_name(path).stem,
            **paint,
        )


def check_counts(path: Path, vertices: int, faces: int) -> None:
    """Refuse a file with nothing to render, or with too much."""
    if not faces:
        if not vertices:
            raise FormatError(f"{path}: holds no vertices and no faces")
        raise FormatError(f"{path}: is a point cloud ({vertices:,} points, no faces), or truncated: save clouds as PLY")
    check_limit("vertices", vertices, MAX_VERTICES)
    check_limit("triangles", faces, MAX_TRIANGLES)


def triangulate(vertices: NDArray[Any], polygons: Ragged, vertex_place: Place, face_place: Place) -> Triangles:
    """Check `polygons`, which hold indices into `vertices`, and cut them."""
    indices = checked_indices(polygons, len(vertices), face_place)
    vertices = _finite(vertices, indices, vertex_place)
    if polygons.width == 3:
        return Triangles(vertices, indices)

    counts = np.maximum(polygons.sizes.astype(np.int64) - 2, 0)
    check_limit("triangles", int(counts.sum()), MAX_TRIANGLES)
    _report_lines(counts == 0, face_place)
    source_face = np.repeat(np.arange(len(polygons)), counts)
    second = ranges(polygons.starts + 1, counts)
    corners = np.column_stack([polygons.starts[source_face], second, second + 1])

    first_triangle = np.cumsum(counts) - counts
    kept = np.ones(len(corners), bool)
    for size in np.unique(counts[counts > 1]) + 2:
        rows = np.flatnonzero(polygons.sizes == size)
        concave, outlines = _where_fans_fold(vertices[indices[polygons.starts[rows, None] + np.arange(size)]])
        rows = rows[concave]
        if size == 4:
            other_diagonal = polygons.starts[rows, None, None] + np.array([[0, 1, 3], [1, 2, 3]])
            corners[first_triangle[rows, None] + np.arange(2)] = other_diagonal
            continue
        for row, outline in zip(rows.tolist(), outlines, strict=True):
            if size > MAX_CONCAVE_CORNERS:
                limit = f"more than the limit of {MAX_CONCAVE_CORNERS:,}"
                raise LimitError(f"{face_place(row)}: a concave polygon has {size:,} corners, {limit}")
            if len(ears := _clip_ears(outline)):
                first = first_triangle[row]
                corners[first : first + len(ears)] = polygons.starts[row] + ears
                kept[first + len(ears) : first + counts[row]] = False
    return Triangles(vertices, indices, corners[kept], source_face[kept])


def checked_indices(rows: Ragged, count: int, place: Place) -> Ints:
    """Return the values of `rows`, which must be whole numbers below `count`."""
    values = rows.values
    if values.dtype.kind in "iu" and values.min(initial=0) >= 0 and values.max(initial=0) < count:
        return values
    good = (values >= 0) & (values < count) & (values == np.floor(values))
    if not good.all():
        position = good.argmin()
        index = f"{values[position]:.12g}"
        raise FormatError(f"{place(rows.row_of(position))}: {index} is not the index of one of the {count:,} vertices")
    return values.astype(np.int64)


def _finite(vertices: NDArray[Any], indices: Ints, place: Place) -> NDArray[Any]:
    if np.isfinite(vertices).all():
        return vertices
    bad = ~np.isfinite(vertices).all(axis=1)
    if (used := indices[bad[indices]]).size:
        raise FormatError(f"{place(int(used.min()))}: a vertex is NaN or infinite")
    # Meshes made from depth images keep a NaN vertex for each pixel with no depth.
    message = f"{bad.sum():,} vertices that no face uses are NaN or infinite, and were set to 0"
    warnings.warn(f"{place(int(bad.argmax()))}: {message}", PinrayWarning, stacklevel=2)
    return np.where(bad[:, None], 0, vertices)


def _report_lines(too_short: NDArray[np.bool_], place: Place) -> None:
    if too_short.all():
        raise FormatError(f"{place(0)}: no face has three corners, and pinray renders triangles")
    if too_short.any():
        message = f"left out {too_short.sum():,} faces with fewer than three corners"
        warnings.warn(f"{place(int(too_short.argmax()))}: {message}", PinrayWarning, stacklevel=2)


def _where_fans_fold(points: NDArray[Any]) -> tuple[NDArray[np.bool_], Floats]:
    """Find the polygons that a fan from the first corner would spill out of, and their anticlockwise outlines in 2D."""
    with np.errstate(all="ignore"):
        spokes = np.subtract(points, points[:, :1], dtype=np.float64)
        areas = np.cross(spokes[:, 1:-1], spokes[:, 2:])
        normals = areas.sum(axis=1)
        folds = (np.einsum("pti,pi->pt", areas, normals) < 0).any(axis=1) & np.isfinite(normals).all(axis=1)
    spokes, normals = spokes[folds], normals[folds]
    along = np.abs(normals).argmax(axis=1)[:, None]
    across = np.where(np.take_along_axis(normals, along, 1) > 0, along + np.array([1, 2]), along + np.array([2, 1])) % 3
    return folds, np.take_along_axis(spokes, across[:, None], 2)


def _clip_ears(outline: Floats) -> Ints:
    """Cut an outline into anticlockwise triangles. There are fewer than n - 2 if corners repeat or lie on a line."""
    from mapbox_earcut import triangulate_float64

    ears: Ints = triangulate_float64(np.ascontiguousarray(outline), np.array([len(outline)], np.uint32))
    return ears.reshape(-1, 3)[: len(outline) - 2].astype(np.int64)
