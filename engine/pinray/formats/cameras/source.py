"""A camera file, read and parsed once however many times it is looked at."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pinray.errors import FormatError
from pinray.formats.cameras.containers import named_arrays, text_bytes
from pinray.formats.cameras.documents import parse_document, parse_xml
from pinray.formats.cameras.values import Record, at, data_lines, fields, is_row_of_numbers
from pinray.formats.files import decode_lines, plain_bytes

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_NUMBER_WITH_COMMA = re.compile(r"(?<![\w.,])\d++,\d++([eE][-+]?\d+)?(?=,?([\s\]}<]|$))")
_HEAD_LINES = 8
_HEAD_CHARACTERS = 1 << 16


@dataclass(frozen=True)
class Source:
    path: Path

    @cached_property
    def text(self) -> str:
        return decode_lines(plain_bytes(text_bytes(self.path), self.path))

    @cached_property
    def content(self) -> Any:
        """A JSON, YAML, .npz or OpenCV XML file as dictionaries and lists, or None for any other file."""
        if not self.text:
            return named_arrays(self.path) or None
        with self.naming_decimal_commas(), at(self.path):
            return parse_document(self.text)

    @property
    def document(self) -> Record:
        """The named values at the top of `content`, if it has any."""
        return self.content if isinstance(self.content, dict) else {}

    @property
    def is_parsed(self) -> bool:
        """Whether the file has been read as a document."""
        return bool(self.__dict__.get("content"))

    @property
    def first_entry(self) -> Record:
        """The named values of the first entry of `content`, if `content` is a list of dictionaries."""
        first = self.content[0] if isinstance(self.content, list) and self.content else None
        return first if isinstance(first, dict) else {}

    @cached_property
    def xml(self) -> "Element":
        with at(self.path):
            return parse_xml(self.text)

    @property
    def start(self) -> str:
        """The start of the text, which is long enough to recognise any format by."""
        return self.text[:_HEAD_CHARACTERS]

    @cached_property
    def head(self) -> list[str]:
        """The first few lines that hold data."""
        return [line for _, line in islice(data_lines(self.text), _HEAD_LINES)]

    @property
    def first_line(self) -> str:
        return self.head[0] if self.head else ""

    @cached_property
    def row_lengths(self) -> list[int]:
        """The count of numbers on each line of `head`, up to the first line that holds anything else."""
        return [len(row) for row in takewhile(is_row_of_numbers, map(fields, self.head))]

    def lines(self) -> Iterator[tuple[str, str]]:
        """Yield (place, line) for each line that holds data. The place names the line in errors."""
        return ((f"{self.path}: line {index}", line) for index, line in data_lines(self.text))

    @contextmanager
    def naming_decimal_commas(self) -> Iterator[None]:
        """Name decimal commas as the cause of an error, where they would show only as a wrong count or bad syntax."""
        try:
            yield
        except FormatError as error:
            lines = data_lines(self.__dict__.get("text", ""))  # A binary file was never read as text.
            line = next((index for index, text in lines if _NUMBER_WITH_COMMA.search(text)), None)
            if line is None or "decimal comma" in str(error):
                raise
            raise FormatError(f"{error} (line {line} seems to have decimal commas: write decimal points)") from None
