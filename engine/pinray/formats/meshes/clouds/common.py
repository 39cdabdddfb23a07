"""The last steps that all readers of point clouds share."""

import re
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.errors import FormatError, InputError, PinrayWarning
from pinray.formats.meshes.attributes import usable
from pinray.formats.meshes.gzipped import unpacked_name
from pinray.limits import MAX_POINTS, check_limit
from pinray.scene import PointCloud

_OFFSET = re.compile(
    r"(?i)(?:global[ _]?)?(?:offset|shift|origin|translation)[ _]?(?:xyz|[xyz])?(?![a-z])[-+.0\s:=,;(\[]*+[1-9]"
)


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
    *,
    hidden: tuple[NDArray[np.bool_], str] | None = None,
    name: str = "",
) -> PointCloud:
    """Make the cloud. `hidden` marks the rows that the file says not to draw, and has a word for what they are."""
    rows, reason = hidden if hidden and hidden[0].any() else (None, "")
    if rows is not None:
        if rows.all():
            raise FormatError(f"{path}: every one of the points is {reason}")
        count = f"{np.count_nonzero(rows):,} of {len(rows):,} points{name and f' of {name!r}'}"
        message = f"{path}: {count} are {reason}: they keep their rows, and are not drawn"
        warnings.warn(message, PinrayWarning, stacklevel=2)
    name = name or unpacked_name(path).stem
    try:
        with np.errstate(invalid="ignore"):  # Widening a signalling NaN would warn.
            # Hidden rows start as zeros, so that the cloud warns only of the NaNs that nothing explains.
            points = points if rows is None else np.where(rows[:, None], 0, points)
            cloud = PointCloud(points, colors, given_normals(normals), vertex_attributes=attributes, name=name)
        return cloud if rows is None else cloud._hiding(rows)
    except InputError as error:
        raise FormatError(f"{path}: {error}") from None


def taken(fields: dict[str, NDArray[Any]], *spellings: str) -> NDArray[Any] | None:
    """Remove and stack the fields of the first spelling, such as "x y z", that is there in full."""
    for names in map(str.split, spellings):
        if all(name in fields and fields[name].ndim == 1 for name in names):
            with np.errstate(invalid="ignore"):
                return np.column_stack([fields.pop(name) for name in names])
    return None


def stated_offsets(comments: Iterable[str]) -> list[str]:
    """Name the comments in which a tool has noted an offset that it took from the coordinates."""
    return [f"the offset in the comment {each[:60]!r}" for each in comments if _OFFSET.match(each)]


def sensor_pose(where: str) -> str:
    """Name a sensor's pose that is not applied. PCL's viewer moves the points by it, but its reader does not."""
    return f"the sensor's pose ({where}), which some tools move the points by"


def given_normals(normals: NDArray[Any] | None) -> NDArray[Any] | None:
    """Return the normals, or None if they are all zero, which many tools write for a cloud that has none."""
    normals = None if normals is None else usable(normals)
    return normals if normals is not None and normals.any() else None
