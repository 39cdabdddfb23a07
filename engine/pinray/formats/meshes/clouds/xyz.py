"""Points as lines of text: XYZ, CSV and Leica's PTS."""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.errors import FormatError, PinrayWarning
from pinray.formats.files import plain_bytes
from pinray.formats.meshes.attributes import display_colors
from pinray.formats.meshes.clouds.columns import Columns, guessed_columns, named_columns
from pinray.formats.meshes.clouds.common import check_count, cloud_from
from pinray.formats.meshes.clouds.fields import Fields, fields_of
from pinray.formats.meshes.gzipped import content_of
from pinray.formats.meshes.text import Lines
from pinray.scene import PointCloud


def read_xyz(path: Path) -> PointCloud:
    fields = fields_of(plain_bytes(content_of(path), path), path)
    lines = Lines.of(fields.numbers, path)
    check_count(path, len(lines))
    table = _table(lines)
    columns = _named(fields, table, path) or guessed_columns(table, path)
    if fields.text_columns:
        places = ", ".join(str(place + 1) for place in fields.text_columns)
        warnings.warn(f"{path}: left out the text in column {places}", PinrayWarning, stacklevel=2)
    return cloud_from(
        path,
        table[:, columns.position],
        display_colors(table[:, columns.color]) if columns.color else None,
        table[:, columns.normal] if columns.normal else None,
        {name: _narrowed(table[:, place]) for name, place in columns.others.items()},
    )


def _table(lines: Lines) -> NDArray[Any]:
    """Parse the points into a table. A line with one number counts the points that follow it."""
    rows = lines.numbers()
    is_count = rows.sizes == 1
    if not is_count[0]:
        is_count[:] = False
    points = lines[~is_count]
    for place, following in zip(counts := np.flatnonzero(is_count), np.diff(counts, append=len(rows)) - 1, strict=True):
        if (promised := rows.values[rows.starts[place]]) != following:
            fault = "truncated" if promised > following else "more lines follow than its count allows"
            raise FormatError(
                f"{lines.place(int(place))}: {fault}: it promises {promised:,.0f} points, and {following:,} follow"
            )
    check_count(lines.path, len(points))

    sizes = rows.sizes[~is_count]
    points.require(sizes >= 3, "a point needs three numbers: is the file truncated?")
    points.require(
        sizes == sizes[0], f"the first point has {sizes[0]} numbers, and this has not: is the file truncated?"
    )
    values = np.delete(rows.values, rows.starts[is_count]) if len(counts) else rows.values
    return values.reshape(len(sizes), -1)


def _named(fields: Fields, table: NDArray[Any], path: Path) -> Columns | None:
    """Match the columns by the last line of the header that names x, y and z."""
    for number, line in reversed(list(enumerate(fields.header, start=1))):
        names = [name for place, name in enumerate(_names_in(line)) if place not in fields.text_columns]
        if columns := named_columns(names):
            if len(names) == table.shape[1]:
                return columns
            if line[0] not in "#%":  # A comment may be about anything.
                raise FormatError(
                    f"{path}: line {number}: names {len(names)} columns, but the points have {table.shape[1]}"
                )
    return None


def _names_in(line: str) -> list[str]:
    """Split a header line into names. If blanks separate them, a unit in brackets belongs to the name before it."""
    line = line.lstrip("#/% \t").removeprefix("FIELDS ").rstrip(",;| \t")
    between = next((each for each in (r"[,;|]", r"\t+") if re.search(each, line)), r" ++(?![(\[])")
    return [name.strip(" \t\"'") for name in re.split(between, line)]


def _narrowed(values: NDArray[Any]) -> NDArray[Any]:
    """Convert the values to integers if all of them are whole, as labels are."""
    is_whole = (np.abs(values) < 2**53).all() and (values == np.floor(values)).all()
    return values.astype(np.int64) if is_whole else values
