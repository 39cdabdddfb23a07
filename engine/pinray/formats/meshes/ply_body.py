"""Reads a PLY file's body into a table of columns for each element."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from pinray.errors import FormatError
from pinray.formats.meshes.ply_header import Element, Header
from pinray.formats.meshes.polygons import Place
from pinray.formats.meshes.ragged import Ints, Ragged, ranges
from pinray.formats.meshes.text import Lines


@dataclass(frozen=True)
class ElementData:
    place: Place
    scalars: dict[str, NDArray[Any]] = field(default_factory=dict)
    lists: dict[str, Ragged] = field(default_factory=dict)
    long_rows: list[int] = field(default_factory=list)  # The first row that has more numbers than properties, if any.

    def stacked(self, *spellings: str) -> NDArray[Any] | None:
        """Stack the columns of the first spelling, such as "x y z", that the element has in full."""
        names = self.present(*spellings)
        return _side_by_side([self.scalars[name] for name in names]) if names else None

    def present(self, *spellings: str) -> list[str]:
        """Return the names of the first spelling that the element has in full."""
        return next((names for names in map(str.split, spellings) if self.scalars.keys() >= set(names)), [])


def _side_by_side(columns: list[NDArray[Any]]) -> NDArray[Any]:
    """Stack columns, without a copy if they are views of adjacent fields in the file, as x, y and z usually are."""
    first = columns[0]
    if isinstance(first.base, bytes) and all(
        column.dtype == first.dtype and column.ctypes.data == first.ctypes.data + index * first.itemsize
        for index, column in enumerate(columns)
    ):
        return as_strided(first, (len(first), len(columns)), (first.strides[0], first.itemsize), writeable=False)
    return np.column_stack(columns)


def read_tables(data: bytes, header: Header, path: Path) -> dict[str, ElementData]:
    elements = [element for element in header.elements.values() if element.count and element.properties]
    tables = {}
    if header.encoding == "ascii":
        lines = Lines.of(data, path)
        body = lines[len(Lines.of(data[: header.size], path)) :]
        for element in elements:
            if len(body) < element.count:
                raise _truncated(lines.place(-1), element)
            tables[element.name], body = _text_table(body[: element.count], element), body[element.count :]
        surplus = body.place(0) if len(body) else None
    else:
        offset = header.size
        for element in elements:
            tables[element.name], offset = _binary_table(data, offset, element, path)
        surplus = f"{path}: byte {offset:,}" if data[offset:].strip(b"\0\r\n\t ") else None
    if surplus:
        raise FormatError(f"{surplus}: more data follow than the header's counts allow")
    return tables


def _truncated(place: str, element: Element) -> FormatError:
    return FormatError(f"{place}: truncated: the header promises {element.count:,} of element {element.name!r}")


def _text_table(lines: Lines, element: Element) -> ElementData:
    rows = lines.numbers()
    table = ElementData(lines.place)
    cursors, ends = rows.starts, rows.starts + rows.sizes
    for each in element.properties:
        lines.require(cursors < ends, f"the line ends before the property {each.name!r}")
        column, cursors = rows.values[cursors], cursors + 1
        if each.count_type is None:
            is_byte = each.type == np.uint8 and ((column >= 0) & (column <= 255) & (column == np.floor(column))).all()
            table.scalars[each.name] = column.astype(np.uint8) if is_byte else column
        else:
            fits = (column >= 0) & (column <= ends - cursors) & (column == np.floor(column))
            lines.require(fits, f"the list {each.name!r} is not as long as it says")
            sizes = column.astype(np.int64)
            table.lists[each.name], cursors = Ragged(sizes, rows.values[ranges(cursors, sizes)]), cursors + sizes
    table.long_rows.extend(np.flatnonzero(cursors < ends)[:1].tolist())
    return table


def _binary_table(data: bytes, offset: int, element: Element, path: Path) -> tuple[ElementData, int]:
    """Read a binary element, and return it with the offset of its end."""
    table = ElementData(lambda row: f"{path}: {element.name} {row}")
    shortest_row = sum((each.count_type or each.type).itemsize for each in element.properties)
    if offset + element.count * shortest_row > len(data):
        raise _truncated(f"{path}: byte {len(data):,}", element)
    row_end = _row_walker(data, element, path)
    row_size = row_end(offset) - offset
    end = offset + element.count * row_size
    if end <= len(data) and _view_even_rows(data, offset, row_size, element, table):
        return table, end

    starts = np.empty(element.count, np.int64)
    for row in range(element.count):
        starts[row] = offset
        offset = row_end(offset)
    _gather_uneven_rows(data, starts, element, table)
    return table, offset


def _row_walker(data: bytes, element: Element, path: Path) -> Callable[[int], int]:
    """Make a function from a row's start offset to its end, which is checked to lie within `data`."""
    lists, gap = [], 0
    for each in element.properties:
        if each.count_type is None:
            gap += each.type.itemsize
        else:
            lists.append((gap, each.count_type.itemsize, each.count_type.str[0] == ">", each.type.itemsize))
            gap = 0

    def row_end(offset: int) -> int:
        for skipped, count_size, big_endian, item_size in lists:
            offset += skipped + count_size
            # The count is read as unsigned, so that a negative one runs off the end too.
            offset += item_size * int.from_bytes(data[offset - count_size : offset], "big" if big_endian else "little")
        if offset + gap > len(data):
            raise _truncated(f"{path}: byte {len(data):,}", element)
        return offset + gap

    return row_end


def _view_even_rows(data: bytes, offset: int, row_size: int, element: Element, table: ElementData) -> bool:
    """Fill `table` with strided views. Return False if some row's lists are not as long as the first row's."""

    def column(kind: np.dtype[Any]) -> NDArray[Any]:
        return np.ndarray(element.count, kind, data, offset, (row_size,))

    for each in element.properties:
        if each.count_type is None:
            table.scalars[each.name] = column(each.type)
            offset += each.type.itemsize
            continue
        sizes = column(_unsigned(each.count_type)).copy()
        if (sizes != sizes[0]).any():
            return False
        offset += each.count_type.itemsize
        list_size = int(sizes[0]) * each.type.itemsize
        # Copying each list as one opaque item is several times faster than copying unaligned numbers.
        values = column(np.dtype(f"V{list_size}")).copy().view(each.type) if list_size else np.empty(0, each.type)
        table.lists[each.name] = Ragged(sizes, values)
        offset += list_size
    return True


def _gather_uneven_rows(data: bytes, cursors: Ints, element: Element, table: ElementData) -> None:
    def at(offsets: Ints, kind: np.dtype[Any]) -> NDArray[Any]:
        return np.ndarray(len(data) - kind.itemsize + 1, kind, data, 0, (1,))[offsets]

    for each in element.properties:
        if each.count_type is None:
            table.scalars[each.name], cursors = at(cursors, each.type), cursors + each.type.itemsize
        else:
            sizes = at(cursors, _unsigned(each.count_type)).astype(np.int64)
            cursors = cursors + each.count_type.itemsize
            table.lists[each.name] = Ragged(sizes, at(ranges(cursors, sizes, each.type.itemsize), each.type))
            cursors = cursors + sizes * each.type.itemsize


def _unsigned(kind: np.dtype[Any]) -> np.dtype[Any]:
    return np.dtype(kind.str.replace("i", "u"))
