"""Goes through a table cell by cell, for the few tables that hold more than numbers: text, or gaps."""

import csv
import re
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path

from pinray.errors import FormatError
from pinray.formats.files import decode_lines
from pinray.formats.meshes.clouds.headers import named_columns

# R, spreadsheets, databases and pandas write these where a value is missing.
MISSING = frozenset(("", "na", "n/a", "n.a.", "#n/a", "#nv", "<na>", "null", "none", "missing", "\\n", "?"))

_NUMBER = r"[-+]?+(?:1\.#[a-z]++\d*+|[.,]?\d[\d.,]*+(?:e[-+]?\d++)?|nan(?:\(\w*\))?|inf(?:inity)?)"
_NUMBERS = re.compile(rf"(?:[\s,']*+{_NUMBER}(?![^\s,']))*+[\s,']*+", re.IGNORECASE)
# After three numbers, a # that follows a number starts a comment. Anywhere else it is part of a name.
_TRAILING_COMMENT = re.compile(r"((?:(?<![^\s,;|])[-+.\d][-+.\deE]*+[ \t,;|]*+){3})(?:(?<=[\d \t])#|# ).*")
_TOTALS = ("total", "totals", "grand total", "sum")
_SAMPLED_ROWS = 100


@dataclass(frozen=True)
class Cells:
    """A table's numbers, line for line as in the file, and the distinct words of each column that was left out."""

    numbers: bytes
    text_columns: dict[int, list[str]] = field(default_factory=dict)


def only_numbers(body: bytes, names: list[str], path: Path) -> Cells:
    """Drop the columns of text, and put NaN where a value is missing, so that every row keeps its place."""
    lines = [_TRAILING_COMMENT.sub(r"\1", line) if "#" in line else line for line in decode_lines(body).split("\n")]
    rows = _split(lines, path)
    places = [place for place, row in enumerate(rows) if len(row) > 1]  # A line of one cell is blank, or a count.
    if places and list(filter(None, rows[places[0]])) == [str(len(places) - 1)] == rows[places[0]][:1]:
        places.pop(0)  # A spreadsheet has padded the count.
    width = max(len(names), next((len(rows[place]) for place in places if any(rows[place])), 0))
    table = [rows[place] if any(rows[place]) else [""] * width for place in places]
    if len(table) * max(map(len, table), default=0) > 16 * len(body):
        raise FormatError(f"{path}: not a table of points: its lines differ too much in length")
    columns = list(zip_longest(*table))
    while len(columns) > len(names) and not any(columns[-1]):  # Many tools end each line with a separator.
        columns.pop()

    named = named_columns(names) if len(names) == len(columns) else None
    kept, text_columns = [], {}
    for place, column in enumerate(columns):
        if not names and not any(column):  # With no header, this may as well be a doubled separator, which is refused.
            kept.append([""] * len(column))
            continue
        if all(column) and _NUMBERS.fullmatch(" ".join(column)):
            kept.append(list(column))
            continue
        cells = ["" if cell is None else "nan" if cell.lower() in MISSING else cell for cell in column]
        if _NUMBERS.fullmatch(" ".join(cells)):
            kept.append(cells)
            continue
        words = [cell for cell in dict.fromkeys(cells) if cell not in ("", "nan")]
        if place in named.drawn if named else any(map(_NUMBERS.fullmatch, words)):
            row = next(row for row, cell in enumerate(cells) if not _NUMBERS.fullmatch(cell))
            raise FormatError(f"{path}: line {places[row] + 1}: {cells[row][:40]!r} is not a number")
        if cells[-1].lower() in _TOTALS:
            raise FormatError(f"{path}: line {places[-1] + 1}: a row of totals is not a point: delete it")
        text_columns[place] = words
    for place, numbers in zip(places, zip(*kept, strict=True) if kept else [("",)] * len(places), strict=True):
        lines[place] = ";".join(numbers)
    return Cells("\n".join(lines).encode(), text_columns)


def _split(lines: list[str], path: Path) -> list[list[str]]:
    delimiter = _delimiter([line for line in lines if line.strip()][:_SAMPLED_ROWS])

    def split(line: str) -> list[str]:
        if '"' not in line:
            return line.split(None if delimiter == " " else delimiter)
        line = line.replace("\t", " ").strip() if delimiter == " " else line.replace(delimiter, delimiter[0])
        return next(csv.reader([line], delimiter=delimiter[0], skipinitialspace=True))

    try:
        return [[cell.strip() for cell in split(line)] for line in lines]
    except csv.Error as error:
        raise FormatError(f"{path}: not a table of points ({error})") from None


def _delimiter(lines: list[str]) -> str:
    """Find what separates the cells. A space stands for any run of blanks."""
    lines = [re.sub(r'"[^"]*+"', "0", line) for line in lines]
    lines = [line for line in lines if re.search(r"\S[\s,;|]++\S|[,;|]", line)] or lines

    def are_most(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in lines) > len(lines)

    if found := next((each for each in ";|" if are_most(f"[{each}].*[{each}]")), None):
        return found
    if are_most(r"[^,\s] *+\t.*\t"):
        # Tabs that only line up the columns leave no line with a value between every two of them.
        counts = {line.count("\t") for line in lines}
        return "\t" if len(counts) == 1 and any(all(map(str.strip, line.split("\t"))) for line in lines) else " "
    if are_most(r"^[^.]*\d,\d++, [-+]?\d++,\d[^.]*$"):  # Decimal commas, and a comma and a space between the numbers.
        return ", "
    return "," if are_most(",.*,") and not are_most(r"(?<!\S)[-+]?\d++,\d++ ++[-+]?\d++,\d") else " "
