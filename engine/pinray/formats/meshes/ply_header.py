"""A PLY file's header: which elements follow, and in what form."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from pinray.errors import FormatError
from pinray.formats.files import decode

_BYTE_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
OLD_TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4", "float": "f4"}
_TYPES = {
    **OLD_TYPES,
    "double": "f8",
    **{np.dtype(code).name: code for code in (*OLD_TYPES.values(), "i8", "u8", "f2", "f8")},
}
_MAGIC = re.compile(rb"(?:\xef\xbb\xbf)?\s*+ply[ \t]*(\r\n|\n|\r)", re.IGNORECASE)
_END = re.compile(rb"[\r\n][ \t]*+end_header[ \t]*(\r\n|\n|\r|\Z)", re.IGNORECASE)


@dataclass(frozen=True)
class Property:
    """A number, or a list of them if it has a `count_type`. `name` is in lower case, and `spelling` is the file's."""

    name: str
    spelling: str
    type: np.dtype[Any]
    count_type: np.dtype[Any] | None = None


@dataclass(frozen=True)
class Element:
    name: str
    count: int
    properties: list[Property] = field(default_factory=list)


@dataclass
class Header:
    size: int
    encoding: str = ""
    elements: dict[str, Element] = field(default_factory=dict)
    texture_files: list[str] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)

    def count(self, name: str) -> int:
        return self.elements[name].count if name in self.elements else 0

    def add(self, new: Property) -> None:
        next(reversed(self.elements.values())).properties.append(new)


def starts_as_ply(data: bytes) -> bool:
    return bool(_MAGIC.match(data))


def parse_header(data: bytes, path: Path) -> Header:
    magic, end = _MAGIC.match(data), _END.search(data)
    if not magic:
        raise FormatError(f"{path}: line 1: not a PLY file: it does not start with 'ply'")
    if not end:
        raise FormatError(f"{path}: truncated: the header has no 'end_header'")
    # If lines end in a bare CR, an LF after the header's last line already belongs to the data.
    header = Header(size=end.end() - (magic[1] == b"\r" and end[1] == b"\r\n"))
    for number, line in enumerate(data[: end.start()].splitlines(), 1):
        try:
            _read_line(decode(line), header)
        except (KeyError, StopIteration, ValueError):
            raise FormatError(f"{path}: line {number}: cannot understand {decode(line.strip()[:60])!r}") from None
    if not header.encoding:
        raise FormatError(f"{path}: the header has no 'format' line")
    return header


def _read_line(line: str, header: Header) -> None:
    def number_type(name: str) -> np.dtype[Any]:
        return np.dtype(_BYTE_ORDERS[header.encoding] + _TYPES[name])

    match line.lower().split():
        case ["format", encoding, *_] if encoding in _BYTE_ORDERS:
            header.encoding = encoding
        case ["element", name, count] if int(count) >= 0 and name not in header.elements:
            header.elements[name] = Element(name, int(count))
        case ["property", "list", count_type, item_type, name] if number_type(count_type).kind in "iu":
            header.add(Property(name, line.split()[-1], number_type(item_type), number_type(count_type)))
        case ["property", item_type, name]:
            header.add(Property(name, line.split()[-1], number_type(item_type)))
        case ["comment" | "obj_info", "texturefile", _, *_]:
            header.texture_files.append(line.split(maxsplit=2)[2].strip())
        case ["comment" | "obj_info", _, *_]:
            header.comments.append(line.split(maxsplit=1)[1].strip())
        case ["format" | "element" | "property", *_]:
            raise ValueError(line)
