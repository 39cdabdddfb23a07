"""Points as lines of text: XYZ, CSV and Leica's PTS."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.errors import FormatError
from pinray.formats.files import decode, plain_bytes, read_bytes
from pinray.formats.meshes.clouds.building import check_count, cloud_from
from pinray.formats.meshes.clouds.columns import Columns, guessed_columns, named_columns
from pinray.formats.meshes.paint import display_colors
from pinray.formats.meshes.text import Lines
from pinray.scene import PointCloud

_STARTS_WITH_NUMBER = re.compile(rb"""^[ \t"',;|]*+(?:[-+]?\.?\d|[-+]?(?:nan|inf)\b)""", re.IGNORECASE | re.MULTILINE)
_COMMENT_MARK = re.compile(rb"^[ \t]*+(?://|%)", re.MULTILINE)
_INNER_COMMA = re.compile(rb"(?<=\d),(?=\d)")
# The same field left empty in every row would shift the later columns unseen. Any other shows in the rows' lengths.
_EMPTY_FIELD = re.compile(rb'(?:^|[,;])[ \t"]*+[,;][ \t,;"]*+[-+.\d]', re.MULTILINE)
_SAMPLED_BYTES = 65_536


def read_xyz(path: Path) -> PointCloud:
    header, body = _header_and_body(plain_bytes(read_bytes(path), path))
    lines = Lines.of(_with_blanks(b"\n" * len(header) + body, path), path)
    check_count(path, len(lines))
    table = _table(lines)
    columns = _named(header, table, path) or guessed_columns(table, path)
    return cloud_from(
        path,
        table[:, columns.position],
        display_colors(table[:, columns.color]) if columns.color else None,
        table[:, columns.normal] if columns.normal else None,
        {name: _narrowed(table[:, place]) for name, place in columns.others.items()},
    )


def _header_and_body(text: bytes) -> tuple[list[str], bytes]:
    """The lines before the first that starts with a number, and the rest."""
    first = _STARTS_WITH_NUMBER.search(text)
    start = first.start() if first else len(text)
    return [decode(line).strip() for line in text[:start].split(b"\n")[:-1]], text[start:]


def _with_blanks(text: bytes, path: Path) -> bytes:
    """Whatever parts the numbers, as spaces. A comma between digits is a decimal one if something else parts them."""
    text = _COMMENT_MARK.sub(b"#", text) if b"/" in text or b"%" in text else text
    sample = re.sub(rb"#[^\n]*", b"", text[:_SAMPLED_BYTES])
    if empty := _EMPTY_FIELD.search(sample):
        raise FormatError(f"{_place(path, sample, empty)}: a field is empty")
    if re.search(rb'"[-+]?\d+,\d+"', sample):  # As a spreadsheet saves decimal commas between commas.
        text = re.sub(rb'"([-+]?\d+),(\d+(?:[eE][-+]?\d+)?)"', rb"\1.\2", text)
    elif (comma := _INNER_COMMA.search(sample)) and re.search(rb'[;|]|[\d,][ \t]+[-+"\d]', sample):
        if b"." not in sample:
            text = _INNER_COMMA.sub(b".", text)
        elif re.search(rb"[;|]|\d[ \t]+[-+\d]", sample):
            raise FormatError(f"{_place(path, sample, comma)}: a number has a comma in it, and others decimal points")
    return text.translate(bytes.maketrans(b",;|\"'", b"     ")).replace(b"\xc2\xa0", b" ")


def _place(path: Path, text: bytes, match: re.Match[bytes]) -> str:
    return f"{path}: line {len(text[: match.end()].splitlines())}"


def _table(lines: Lines) -> NDArray[Any]:
    """A line of one number counts the points that follow it."""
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


def _named(header: list[str], table: NDArray[Any], path: Path) -> Columns | None:
    """By the last line of the header that names x, y and z."""
    for number, line in reversed(list(enumerate(header, start=1))):
        names = _names_in(line)
        if columns := named_columns(names):
            if len(names) == table.shape[1]:
                return columns
            if line[0] not in "#%":  # A comment may be about anything.
                raise FormatError(
                    f"{path}: line {number}: names {len(names)} columns, but the points have {table.shape[1]}"
                )
    return None


def _names_in(line: str) -> list[str]:
    """Between blanks, a unit in brackets belongs to the name before it."""
    line = line.lstrip("#/% \t").removeprefix("FIELDS ").rstrip(",;| \t")
    between = next((each for each in (r"[,;|]", r"\t+") if re.search(each, line)), r" ++(?![(\[])")
    return [name.strip(" \t\"'") for name in re.split(between, line)]


def _narrowed(values: NDArray[Any]) -> NDArray[Any]:
    """Integers if all of them are whole, as labels are."""
    is_whole = (np.abs(values) < 2**53).all() and (values == np.floor(values)).all()
    return values.astype(np.int64) if is_whole else values
