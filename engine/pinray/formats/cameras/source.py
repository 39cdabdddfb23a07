"""A camera file, read and parsed once however many times it is looked at."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pinray.errors import FormatError
from pinray.formats.cameras.documents import parse_document
from pinray.formats.cameras.values import Record, at, data_lines
from pinray.formats.files import read_text

_NUMBER_WITH_COMMA = re.compile(r"(?<![\w.,])\d++,\d++([eE][-+]?\d+)?(?=,?([\s\]}<]|$))")


@dataclass(frozen=True)
class Source:
    path: Path

    @cached_property
    def text(self) -> str:
        return read_text(self.path)

    @cached_property
    def document(self) -> Record:
        """The named values at the top of a JSON, YAML or XML file. Empty for any other file."""
        text = self.text
        with self.naming_decimal_commas(), at(self.path):
            document = parse_document(text)
        return document if isinstance(document, dict) else {}

    def lines(self) -> Iterator[tuple[str, str]]:
        """Each line that holds data, after its place for errors."""
        return ((f"{self.path}: line {index}", line) for index, line in data_lines(self.text))

    @contextmanager
    def naming_decimal_commas(self) -> Iterator[None]:
        """Where commas also separate values, decimal commas surface as wrong counts or syntax: name the real cause."""
        try:
            yield
        except FormatError as error:
            lines = data_lines(self.__dict__.get("text", ""))  # A binary file was never read as text.
            line = next((index for index, text in lines if _NUMBER_WITH_COMMA.search(text)), None)
            if line is None or "decimal comma" in str(error):
                raise
            raise FormatError(f"{error} (line {line} seems to have decimal commas: write decimal points)") from None
