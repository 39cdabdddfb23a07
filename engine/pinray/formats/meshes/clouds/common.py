"""The last steps that all readers of point clouds share."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from pinray.errors import FormatError, InputError
from pinray.formats.meshes.attributes import usable
from pinray.formats.meshes.gzipped import unpacked_name
from pinray.limits import MAX_POINTS, check_limit
from pinray.scene import PointCloud


def check_count(path: Path, points: int) -> None:
    """Refuse a file with nothing to render, or with too much."""
    if not points:
        raise FormatError(f"{path}: holds no points")
    check_limit("points", points, MAX_POINTS)


def cloud_from(
    path: Path,
    points: NDArray[Any],
    colors: NDArray[Any] | None,
    normals: NDArray[Any] | None,
    attributes: Mapping[str, NDArray[Any]],
) -> PointCloud:
    try:
        return PointCloud(
            points, colors, given_normals(normals), vertex_attributes=attributes, name=unpacked_name(path).stem
        )
    except InputError as error:
        raise FormatError(f"{path}: {error}") from None


def given_normals(normals: NDArray[Any] | None) -> NDArray[Any] | None:
    """Return the normals, or None if they are all zero, which many tools write for a cloud that has none."""
    normals = None if normals is None else usable(normals)
    return normals if normals is not None and normals.any() else None
