"""Normalises a table from any tool or spreadsheet into a header and lines of numbers separated by blanks."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

from pinray.errors import FormatError
from pinray.formats.files import decode, decode_lines

_SAMPLED_BYTES, _SAMPLED_ROWS = 65_536, 100
_LINE = re.compile(rb"[^\n]*+\n?")
_COMMENT = re.compile(rb"^[ \t]*+(?:#|//|%).*", re.MULTILINE)
_BETWEEN = ",;|\"'"
_INNER_COMMA = re.compile(rb"(?<=\d),(?=\d)")
_QUOTED_DECIMAL_COMMA = re.compile(rb'"([-+]?\d+),(\d+(?:[eE][-+]?\d+)?)"')
_SPREADSHEET_ERROR = re.compile(rb"^#[A-Z/0]{3,}[!?]?[,;\t]", re.MULTILINE)
# These faults would shift the columns of every row alike, so the rows' lengths would not reveal them.
_SHIFTS = {
    rb'(?m)(?:^|[,;])[ \t"]*+[,;][ \t,;"]*+[-+.\d]': "a field is empty",
    rb'"[-+]?\d++,\d++[,.]|;[-+ ]*+\d++ \d': "a number has thousands separators",
}


@dataclass(frozen=True)
class Fields:
    """A normalised table. `numbers` lacks the `text_columns`, and keeps the file's line breaks for error messages."""

    header: list[str]
    numbers: bytes
    text_columns: list[int]


def fields_of(text: bytes, path: Path) -> Fields:
    if b"#" in text and (error := _SPREADSHEET_ERROR.search(text)):  # It would otherwise pass for a comment.
        raise FormatError(f"{_place(path, text, error)}: {decode(error[0][:-1])!r} is not a number")
    start = next((line.start() for line in _LINE.finditer(text) if _holds_data(line[0])), len(text))
    header = [decode(line).strip() for line in text[:start].split(b"\n")[:-1]]
    body = b"\n" * len(header) + text[start:]
    if any(mark in body for mark in (b"#", b"/", b"%")):
        body = _COMMENT.sub(b"", body)
    body, text_columns = _without_text(body, path)
    return Fields(header, _with_blanks(body, path), text_columns)


def _words(text: str) -> list[str]:
    return re.findall(rf"[^\s{_BETWEEN}]+", text)


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def _holds_data(line: bytes) -> bool:
    are_numbers = [] if _COMMENT.match(line) else [_is_number(word) for word in _words(decode(line))]
    return sum(are_numbers) >= 3 or (bool(are_numbers) and all(are_numbers))


def _without_text(body: bytes, path: Path) -> tuple[bytes, list[int]]:
    """Drop the text columns, which have no number in the first rows. Few files have one, so this may be slow."""
    sample = [line.partition("#")[0] for line in decode_lines(body[:_SAMPLED_BYTES]).split("\n")[:_SAMPLED_ROWS]]
    sample = [line for line in sample if len(_words(line)) >= 3]
    if not sample or all(map(_is_number, _words(sample[0]))):
        return body, []
    delimiter = next((each for each in ";|\t," if each in sample[0]), " ")

    def split(lines: list[str]) -> list[list[str]]:
        try:
            return [next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True)) for line in lines]
        except csv.Error as error:
            raise FormatError(f"{path}: not a table of points ({error})") from None

    is_text = [
        not any(_words(field) and all(map(_is_number, _words(field))) for field in column)
        for column in zip(*split(sample), strict=False)
    ]
    dropped = [place for place, each in enumerate(is_text) if each]
    rows = split(decode_lines(body).split("\n"))
    kept = (row if len(row) == 1 else [each for place, each in enumerate(row) if place not in dropped] for row in rows)
    return "\n".join(map(";".join, kept)).encode(), dropped


def _with_blanks(text: bytes, path: Path) -> bytes:
    """Turn the separators into spaces. A comma between digits is a decimal comma if something else separates fields."""
    sample = re.sub(rb"#.*", b"", text[:_SAMPLED_BYTES])
    for pattern, cause in _SHIFTS.items():
        if found := re.search(pattern, sample):
            raise FormatError(f"{_place(path, sample, found)}: {cause}")
    if _QUOTED_DECIMAL_COMMA.search(sample):
        text = _QUOTED_DECIMAL_COMMA.sub(rb"\1.\2", text)
    elif (comma := _INNER_COMMA.search(sample)) and re.search(rb'[;|]|[\d,][ \t]+[-+"\d]', sample):
        if b"." not in sample:
            text = _INNER_COMMA.sub(b".", text)
        elif re.search(rb"[;|]|\d[ \t]+[-+\d]", sample):
            raise FormatError(f"{_place(path, sample, comma)}: a number has a comma in it, and others decimal points")
    return text.translate(bytes.maketrans(_BETWEEN.encode(), b" " * len(_BETWEEN)))


def _place(path: Path, text: bytes, match: re.Match[bytes]) -> str:
    return f"{path}: line {len(text[: match.end()].splitlines())}"
