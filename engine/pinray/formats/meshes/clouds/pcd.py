"""The Point Cloud Library's PCD, through pypcd4."""

import io
import re
import struct
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.errors import FormatError
from pinray.extras import import_extra
from pinray.formats.files import plain_bytes
from pinray.formats.meshes.attributes import Bytes, display_colors
from pinray.formats.meshes.clouds.common import check_count, cloud_from, sensor_pose, taken
from pinray.formats.meshes.gzipped import content_of
from pinray.formats.meshes.omissions import Omissions
from pinray.formats.meshes.text import Lines
from pinray.scene import PointCloud

_LAST_LINE = re.compile(rb"(?:^|[\r\n])[ \t]*+DATA[ \t]++(\w++)[ \t]*+(?:\r\n|\n|\r|\Z)")
_KEYS = ("version", "fields", "size", "type", "count", "width", "height", "viewpoint", "points", "data")
_AT_THE_ORIGIN = (0, 0, 0, 1, 0, 0, 0)
_PADDING = "_"
_PACKED_COLORS = ("rgb", "rgba")
# These are the lengths of a compressed body, and of what it unpacks to. LZF cannot make data 100 times smaller.
_LENGTHS, _MOST_GROWTH = struct.Struct("<II"), 100


def read_pcd(path: Path) -> PointCloud:
    pypcd4 = import_extra("pypcd4", "pcd", f"{path}: reading PCD")
    data = content_of(path)
    if not (end := _LAST_LINE.search(data)) or end[1] == b"ascii":
        end = _LAST_LINE.search(data := plain_bytes(data, path))
    if not end:
        raise FormatError(f"{path}: not a PCD file, or a truncated one: the header has no 'DATA' line")
    head, body = Lines.of(data[: end.end()], path), data[end.end() :]
    header = {key.lower(): words for key, *words in filter(None, map(str.split, head.strings()))}
    names, layout = header.get("fields", []), _layout(pypcd4, header, len(body), path)
    if layout.data.value == "ascii":
        columns = _text_columns(Lines.of(data, path)[len(head) :], layout, names)
    else:
        columns = _binary_columns(pypcd4, body, layout, path)

    omissions = Omissions([f"the header's line {key[:40].upper()!r}" for key in header if key not in _KEYS])
    if layout.viewpoint != _AT_THE_ORIGIN:
        omissions.geometry.append(sensor_pose(f"VIEWPOINT {' '.join(header['viewpoint'])}"))
    fields: dict[str, NDArray[Any]] = {}
    for name, values in zip(names, columns, strict=True):
        if name in fields:
            omissions.geometry.append(f"a second field {name!r}")
        elif name != _PADDING:
            fields[name] = values[:, 0] if values.shape[1] == 1 else values
    if (points := taken(fields, "x y z", "X Y Z")) is None:
        raise FormatError(f"{path}: the header names no fields x, y and z")
    omissions.warn(path)
    return cloud_from(path, points, _colors(fields), taken(fields, "normal_x normal_y normal_z", "nx ny nz"), fields)


def _layout(pypcd4: Any, header: dict[str, list[str]], body_bytes: int, path: Path) -> Any:
    """Describe the body to pypcd4. Its own parser would refuse older headers, and cut some names short."""
    fields = len(header.get("fields", ()))
    lists = {"fields": [f"f{place}" for place in range(fields)], "count": ["1"] * fields}
    lists |= {key: header[key] for key in ("size", "type", "count", "viewpoint") if key in header}
    try:
        sizes = {key: int(header[key][0]) for key in ("width", "height", "points") if header.get(key)}
        width, height = sizes.get("width", sizes.get("points", 0)), sizes.get("height", 1)
        layout = pypcd4.MetaData(
            **lists, width=width, height=height, points=sizes.get("points", width * height), data=header["data"][0]
        )
        check_count(path, layout.points)
        if not fields == len(layout.size) == len(layout.type) == len(layout.count):
            raise FormatError(f"{path}: the header's FIELDS, SIZE, TYPE and COUNT differ in length")
        if layout.points < width * height:
            raise FormatError(f"{path}: the header's POINTS is less than its WIDTH times its HEIGHT")
        if layout.points * sum(layout.count) > _MOST_GROWTH * body_bytes:
            raise _truncated(path, layout)
        layout.build_dtype()
    except FormatError:
        raise
    except (KeyError, ValueError) as error:
        faults = [str(each["loc"][0]).upper() for each in error.errors()] if hasattr(error, "errors") else []
        what = ", ".join(dict.fromkeys(faults)) or "SIZE, TYPE, WIDTH, HEIGHT or POINTS"
        raise FormatError(f"{path}: cannot understand the header's {what}") from None
    return layout


def _truncated(path: Path, layout: Any) -> FormatError:
    return FormatError(f"{path}: truncated or damaged: the header promises {layout.points:,} points")


def _binary_columns(pypcd4: Any, body: bytes, layout: Any, path: Path) -> list[NDArray[Any]]:
    """Return each field's values, (N, count)."""
    length = whole = layout.points * layout.build_dtype().itemsize
    if is_compressed := layout.data.value != "binary":
        packed, unpacked = _LENGTHS.unpack(body[: _LENGTHS.size].ljust(_LENGTHS.size, b"\0"))
        if unpacked != whole or unpacked > _MOST_GROWTH * packed:
            raise _truncated(path, layout)
        length = _LENGTHS.size + packed
    if length > len(body):
        raise _truncated(path, layout)
    if body[length:].strip(b"\0\r\n\t "):  # PCL pads its files with zeros.
        raise FormatError(f"{path}: more data follow than the header's count allows")
    try:
        records = pypcd4.PointCloud.from_fileobj(io.BytesIO(layout.compose_header().encode() + body)).pc_data
    except (RuntimeError, TypeError, ValueError):
        raise FormatError(f"{path}: its compressed data are damaged") from None
    names = iter(records.dtype.names)
    fields = [np.array([records[next(names)] for _ in range(count)]) for count in layout.count]
    # PCL compresses a field of several values point by point, but pypcd4 takes it to go value by value.
    return [each.reshape(layout.points, -1) if is_compressed else each.T for each in fields]


def _text_columns(lines: Lines, layout: Any, names: list[str]) -> list[NDArray[Any]]:
    """Return each field's values, (N, count). pypcd4 is not used, since it allows only single spaces between them."""
    if len(lines) < layout.points:
        raise _truncated(lines.path, layout)
    lines.require(np.arange(len(lines)) < layout.points, "more data follow than the header's count allows")
    rows, width, types = lines.numbers(), sum(layout.count), layout.build_dtype()
    lines.require(rows.sizes == width, f"the header gives a point {width} numbers: is the file truncated?")
    table, first_words, columns = rows.values.reshape(-1, width), lines.string(0).split(), []
    for name, count, end in zip(names, layout.count, np.cumsum(layout.count), strict=True):
        values, declared = table[:, end - count : end], types[end - count]
        with np.errstate(all="ignore"):
            narrowed = values.astype(declared)
            if name in _PACKED_COLORS:
                # Some versions of PCL print the colour's bits as an integer, and still declare a float.
                is_integer = first_words[end - count].isdecimal() and (values == np.floor(values)).all()
                columns.append(values.astype(np.int64).astype(np.uint32) if is_integer else narrowed)
            elif declared.kind == "f":  # These keep every digit, since map coordinates do not fit a float32.
                columns.append(values.astype(np.float64))
            else:
                columns.append(narrowed if (narrowed == values).all() else values)
    return columns


def _colors(fields: dict[str, NDArray[Any]]) -> Bytes | None:
    """Remove the colour from the fields. A packed one's alpha is dropped, since many tools leave it at 0."""
    for name in _PACKED_COLORS:
        if name in fields and fields[name].ndim == 1 and fields[name].itemsize == 4:
            return np.ascontiguousarray(fields.pop(name)).view(np.uint8).reshape(-1, 4)[:, 2::-1]
    bands = taken(fields, "r g b", "red green blue")
    return None if bands is None else display_colors(bands)
