"""Normalises a table from any tool or spreadsheet into a header and lines of numbers separated by blanks."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pinray.errors import FormatError
from pinray.formats.files import decode
from pinray.formats.meshes.clouds.cells import MISSING, Cells, only_numbers
from pinray.formats.meshes.clouds.headers import named_columns, names_in

_SAMPLED_BYTES = 65_536
_LINE = re.compile(rb"[^\n]*+\n?")
_SPREADSHEET_ERROR = r"#(?:[A-Z/0]{3,}[!?]|N/A|NV)"
_COMMENT = re.compile(rf"^[ \t]*+(?!{_SPREADSHEET_ERROR}[,;\t])(?:#|//|%).*".encode(), re.MULTILINE)
_BETWEEN = ",;|\"'"
_INNER_COMMA = re.compile(rb"(?<=\d),(?=\d)")
_QUOTED_DECIMAL_COMMA = re.compile(rb'"([-+]?\d+),(\d+(?:[eE][-+]?\d+)?)"')
# These faults would shift the columns of every row alike, so the rows' lengths would not reveal them.
_SHIFTS = {
    rb'(?m)(?:^|[,;])[ \t"]*+[,;][ \t,;"]*+[-+.\d]': "a field is empty",
    rb'(?:"|(?:^|(?<=;))(?=[^;\n]*+;))[-+]?\d++,\d++[,.]\d|;[-+ ]*+\d++ \d': "a number has thousands separators",
}


@dataclass(frozen=True)
class Fields:
    """A normalised table. `numbers` lacks the `text_columns`, and keeps the file's line breaks for error messages.

    `first_rows` are the first two as the file spells them. `commented` are the comments that look like rows.
    """

    header: list[str]
    numbers: bytes
    text_columns: dict[int, list[str]]
    first_rows: list[str]
    commented: list[str]


def fields_of(text: bytes, path: Path) -> Fields:
    start = _first_data(text)
    # Where the first column holds names, one such as #2 starts a row and not a comment.
    has_names = not _is_value(next(iter(words_in(decode(text[start : start + 256]))), "name"))
    header, names = _header(text[:start], has_names)
    body = b"\n" * len(header) + text[sum(len(line) + 1 for line in header) :]

    def may_be_row(comment: bytes) -> bool:
        return sum(map(_is_value, words_in(decode(comment)))) >= 3 if has_names else _is_named_row(comment)

    commented = [decode(line).rstrip() for line in header if _COMMENT.match(line) and may_be_row(line)]

    def uncommented(comment: re.Match[bytes]) -> bytes:
        if has_names and _is_named_row(comment[0]):
            return comment[0]
        if may_be_row(comment[0]):
            commented.append(decode(comment[0]))
        return b""

    if any(mark in body for mark in (b"#", b"/", b"%")):
        body = _COMMENT.sub(uncommented, body)
    first_rows = [decode(line) for line in body[: len(header) + _SAMPLED_BYTES].split(b"\n") if line.strip()][:2]
    cells = Cells(body) if _is_plain(body, first_rows, names) else only_numbers(body, names, path)
    numbers = _with_blanks(cells.numbers, path)
    return Fields([decode(line).rstrip() for line in header], numbers, cells.text_columns, first_rows, commented)


def words_in(text: str) -> list[str]:
    return re.findall(rf"[^\s{_BETWEEN}]+", text)


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line.encode()))


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return word.lstrip("-+").startswith("1.#")  # Older Windows programs print NaN as 1.#QNAN or -1.#IND.
    return True


def _is_value(word: str) -> bool:
    """Test whether a word is a number, or stands in the place of one."""
    return _is_number(word) or word.lower() in MISSING or bool(re.match(_SPREADSHEET_ERROR, word))


def _is_named_row(line: bytes) -> bool:
    """Test whether what looks like a comment could be a row whose name starts with #."""
    return bool(re.match(rb"[ \t]*#[^\s#]", line)) and (
        sum(map(_is_value, words_in(decode(line))[1:])) >= 3 or bool(re.search(rb"\d([,;|\t])\1\1", line))
    )


def _first_data(text: bytes) -> int:
    """Find the first line that is surely data."""
    for line in _LINE.finditer(text):
        are_numbers = [] if _COMMENT.match(line[0]) else [_is_number(word) for word in words_in(decode(line[0]))]
        if sum(are_numbers) >= 3 or (are_numbers and all(are_numbers)):
            return line.start()
    return len(text)


def _header(before: bytes, has_names: bool) -> tuple[list[bytes], list[str]]:
    """Return the header's lines, and the names in the one that names a position.

    The last lines before the sure data may be rows already, with values missing.
    """
    lines = before.removesuffix(b"\n").split(b"\n") if before else []
    end, first_loose = len(lines), len(lines)
    is_unbroken = True
    for place, line in reversed(list(enumerate(lines))):
        words = words_in(text := decode(line))
        values = sum(map(_is_value, words))
        if not line.strip(b" \t") and b"\t\t" not in line:
            continue
        if has_names and _is_named_row(line) and is_unbroken:
            end = first_loose = place
        elif values < 3 and named_columns(names := names_in(text)):
            return lines[: end if is_comment(text) else first_loose], names
        elif not is_comment(text):
            is_unbroken &= values >= 3 or values == len(words)
            end = place if is_unbroken else end
            # Under a line of names, only a line of units or a rule is not a row.
            if values or set(words) <= {"-"} or re.search(r"([,;|\t])\1\1", text):
                first_loose = place
    return lines[:end], []


def _is_plain(body: bytes, first_rows: list[str], names: list[str]) -> bool:
    """Test, fast, that a table holds nothing but numbers, and has no gaps."""
    if not all(_is_number(word) for row in first_rows for word in words_in(row)):
        return False
    marks = body.translate(None, b"0123456789.+-eE \n\"'\0\x1a")
    if marks.translate(None, b",;|\t").lower().replace(b"nan", b"").replace(b"inf", b""):
        return False
    delimiter = next((each for each in (b";", b"|", b",", b"\t") if each in marks), None)
    if delimiter is None:
        return True
    if delimiter == b"," and b"\t" in marks and b",\t" not in body:
        delimiter = b"\t"
    tight = (body.translate(None, b' "') if b" " in body or b'"' in body else body).strip(b"\n")
    characters = np.frombuffer(b"\n" + tight + b"\n", np.uint8)
    parts_cells, ends_line = characters == delimiter[0], characters == ord("\n")
    if (parts_cells[1:] & (parts_cells | ends_line)[:-1]).any():
        return False
    if not (open_ends := np.count_nonzero(parts_cells[:-1] & ends_line[1:])):
        return True
    return int(open_ends) == tight.count(b"\n") + 1 and len(names) <= first_rows[-1].count(decode(delimiter))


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
