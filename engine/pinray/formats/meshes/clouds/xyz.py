"""Points as lines of text: XYZ, CSV and Leica's PTS."""

import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.errors import FormatError, PinrayWarning
from pinray.formats.files import plain_bytes
from pinray.formats.meshes.attributes import display_colors
from pinray.formats.meshes.clouds.columns import guessed_columns
from pinray.formats.meshes.clouds.common import check_count, cloud_from, stated_offsets
from pinray.formats.meshes.clouds.fields import Fields, fields_of, is_comment, words_in
from pinray.formats.meshes.clouds.headers import Columns, is_id, named_columns, names_in
from pinray.formats.meshes.gzipped import content_of
from pinray.formats.meshes.omissions import Omissions
from pinray.formats.meshes.text import Lines
from pinray.scene import PointCloud

_ADVICE = "name the columns in a first line, such as x y z intensity r g b"
# A comment with such a word is a title, even if it has as many words as there are columns.
_PROSE = re.compile(r"(?i) (?:by|for|from|in|of|the|with) |\b(?:cloud|created|exported|generated)\b")


def read_xyz(path: Path) -> PointCloud:
    fields = fields_of(plain_bytes(content_of(path), path), path)
    lines = Lines.of(fields.numbers, path)
    check_count(path, len(lines))
    table = _table(lines)
    if (columns := _named(fields, table, path)) is None:
        table, columns = _unnamed(fields, table, path)
    if columns.doubts:
        warnings.warn(f"{path}: {'; '.join(columns.doubts)}: {_ADVICE}", PinrayWarning, stacklevel=2)
    if fields.text_columns:
        places = ", ".join(str(place + 1) for place in fields.text_columns)
        warnings.warn(f"{path}: left out the text in column {places}", PinrayWarning, stacklevel=2)
    _omissions(fields, table.shape[1]).warn(path)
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


def _names(line: str, fields: Fields) -> list[str]:
    return [name for place, name in enumerate(names_in(line)) if place not in fields.text_columns]


def _named(fields: Fields, table: NDArray[Any], path: Path) -> Columns | None:
    """Match the columns by the last line of the header that names a position."""
    for number, line in reversed(list(enumerate(fields.header, start=1))):
        if columns := named_columns(names := _names(line, fields)):
            if len(names) == table.shape[1]:
                return columns
            if line.lstrip()[0] not in "#%":  # A comment may be about anything.
                raise FormatError(
                    f"{path}: line {number}: names {len(names)} columns, but the points have {table.shape[1]}"
                )
    return None


def _unnamed(fields: Fields, table: NDArray[Any], path: Path) -> tuple[NDArray[Any], Columns]:
    """Read a table whose header names no position. Return the rows that are points, and the columns."""
    width, first, doubts = table.shape[1], 0, []
    if line := _header_not_understood(fields, width):
        first = int(width > 3 and len(names := _names(line, fields)) == width and is_id(names[0]))
        taken = f"columns {first + 1} to {first + 3} of the numbers"
        doubts.append(f"did not understand the header {line.strip()[:80]!r}, and took {taken} for x, y and z")
    elif len(table) > 1 and len(fields.first_rows) > 1:
        # pandas numbers the columns from 0, and leaves a gap above its index.
        words, following = map(words_in, fields.first_rows)
        first = int(width > 3 and len(words) == width - 1 and np.isnan(table[0, 0]))
        from_0, from_1 = ([str(start + place) for place in range(width - first)] == words for start in (0, 1))
        fractions = ["." in word for word in following]
        if from_0 and (first or any(fractions) or (table[1:] > np.floor(table[1:])).any()):
            table = table[1:]
            doubts.append(f"took the line {fields.first_rows[0].strip()[:80]!r} for a header that numbers the columns")
        else:
            first = 0
            if from_0 or (from_1 and (all(fractions) or len(following) == 2 * width)):
                doubts.append(
                    f"took the line {fields.first_rows[0].strip()[:80]!r} for a point, but it may be a header"
                )

    kinds = fields.text_columns.get(0, [])
    if len(kinds) > 1 and (path.suffix.lower() == ".pts" or all(map(str.isalpha, kinds))):
        doubts.append(f"took every line for a point, but they start with different words ({', '.join(kinds[:4])})")
    columns = guessed_columns(table, path, first)
    return table, replace(columns, doubts=[*doubts, *columns.doubts])


def _header_not_understood(fields: Fields, width: int) -> str | None:
    """Find the last line above the points that may have been meant to name their columns."""
    for line in reversed(fields.header):
        names = _names(line, fields)
        if not words_in(line) or re.match(r'"?sep=', line) or line in fields.commented:
            continue
        if not is_comment(line):
            return line
        if named := named_columns(names):
            if named.position != [0, 1, 2]:
                return line
        elif len(names) == width and not _PROSE.search(line):
            return line
    return None


def _omissions(fields: Fields, width: int) -> Omissions:
    omissions = Omissions(stated_offsets(line.lstrip("#/% \t") for line in fields.header))
    # With three columns there is no room for a name, so such a line is surely a point that was commented out.
    rows = [line for line in fields.commented if len(names_in(line)) == width + len(fields.text_columns) > 3]
    omissions.geometry += [f"the comment {line.strip()[:60]!r}, which may be a point" for line in rows]
    return omissions


def _narrowed(values: NDArray[Any]) -> NDArray[Any]:
    """Convert the values to integers if all of them are whole, as labels are."""
    is_whole = (np.abs(values) < 2**53).all() and (values == np.floor(values)).all()
    return values.astype(np.int64) if is_whole else values
