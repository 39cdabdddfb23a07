"""COLMAP's points3D.txt and points3D.bin."""

import re
import struct
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.errors import FormatError, PinrayWarning
from pinray.formats.folders import find, is_folder
from pinray.formats.meshes.clouds.common import check_count, cloud_from
from pinray.formats.meshes.gzipped import content_of
from pinray.formats.meshes.text import Lines
from pinray.scene import PointCloud

_COUNT = struct.Struct("<Q")
_RECORD = np.dtype([("id", "<u8"), ("point", "<f8", 3), ("color", "u1", 3), ("error", "<f8"), ("track", "<u8")])
_OBSERVATION_BYTES = 8
_COLUMNS = 8
_DECLARED = re.compile(rb"^# Number of points: (\d{1,18})", re.MULTILINE)


def is_points_file(path: Path) -> bool:
    """Test whether a file is named as COLMAP's points are."""
    return "points3d" in path.stem.lower() and path.suffix.lower() in (".bin", ".txt")


def points_file_in(folder: Path) -> Path | None:
    """Find the points of the model that a folder is, or holds in the usual place. Binary files win, as in COLMAP."""
    places = (place for place in (folder, folder / "sparse", folder / "sparse" / "0") if is_folder(place))
    return next(
        (path for place in places for name in ("bin", "txt") if (path := find(place, f"points3D.{name}"))), None
    )


def read_colmap_text(path: Path) -> PointCloud:
    lines = Lines.of(data := content_of(path), path)
    if (declared := _DECLARED.search(lines.original[:1024])) and len(lines) < int(declared[1]):
        # Scripts that drop points leave the count as it was, so only a file that also stops mid-line is surely cut.
        message = f"{path}: holds {len(lines):,} points, but its header says {int(declared[1]):,}"
        if not data.rstrip(b"\0").endswith((b"\n", b"\r")):
            raise FormatError(f"{message}: the file is truncated")
        warnings.warn(f"{message}: it was edited or truncated", PinrayWarning, stacklevel=2)
    check_count(path, len(lines))
    rows = lines.numbers()
    is_whole = (rows.sizes >= _COLUMNS) & (rows.sizes % 2 == 0)
    lines.require(is_whole, "a point is POINT3D_ID X Y Z R G B ERROR and then pairs, but the line ends too soon")
    table = rows.columns(0, _COLUMNS)
    ids, colors = table[:, 0], table[:, 4:7]
    lines.require((ids == np.floor(ids)) & (np.abs(ids) < 2**53), "POINT3D_ID must be a whole number")
    lines.require(
        ((colors >= 0) & (colors <= 255) & (colors == np.floor(colors))).all(axis=1), "R, G and B must be bytes"
    )
    return _cloud(path, ids, table[:, 1:4], colors.astype(np.uint8), table[:, 7], (rows.sizes - _COLUMNS) // 2)


def read_colmap_binary(path: Path) -> PointCloud:
    data = content_of(path)
    count = _COUNT.unpack(data[: _COUNT.size].ljust(_COUNT.size, b"\xff"))[0]
    truncated = FormatError(f"{path}: byte {len(data):,}: truncated: the points that its header counts do not fit")
    if len(data) >= _COUNT.size:
        check_count(path, count)
    if _COUNT.size + count * _RECORD.itemsize > len(data):
        raise truncated

    starts, offset = np.empty(count, np.int64), _COUNT.size
    for row in range(count):
        starts[row], offset = offset, offset + _RECORD.itemsize
        if offset > len(data):
            raise truncated
        offset += _OBSERVATION_BYTES * _COUNT.unpack_from(data, offset - _COUNT.size)[0]
        if offset > len(data):
            raise truncated
    if offset < len(data):
        raise FormatError(f"{path}: byte {offset:,}: more data follow than the header's count allows")
    records = np.ndarray(len(data) - _RECORD.itemsize + 1, _RECORD, data, 0, (1,))[starts]
    return _cloud(path, *(records[name] for name in _RECORD.names or ()))


def _cloud(path: Path, *columns: NDArray[Any]) -> PointCloud:
    ids, points, colors, errors, tracks = columns
    others = {
        "point3D_id": ids.astype(np.int64),
        "error": errors.astype(float),
        "track_length": tracks.astype(np.int64),
    }
    return cloud_from(path, points, colors, None, others)
