"""Values taken from a camera file, each checked so that an error can say where and why."""

import re
import reprlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from pinray.arguments import Floats
from pinray.camera.checks import Size
from pinray.errors import FormatError, InputError, LimitError

Record = dict[str, Any]

# No calibration comes near this, and products of such numbers still fit a float.
_LARGEST = 1e30
_LIKE_A_NUMBER = re.compile(r"[-+]?[.,]?\d[-+.,\deE]*|[-+]?(nan(\(ind\))?|inf)", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?|[-+]?\d+,")


@contextmanager
def at(place: object) -> Iterator[None]:
    """Put `place` in front of any error. An argument that a camera refuses is reported as a fault of the file."""
    try:
        yield
    except (FormatError, InputError) as error:
        raise FormatError(f"{place}: {error}") from None
    except LimitError as error:
        raise LimitError(f"{place}: {error}") from None


@contextmanager
def for_view(name: str) -> Iterator[None]:
    """Name the view in any error, while it is being written."""
    try:
        yield
    except InputError as error:
        raise InputError(f"view {name!r}: {error}") from None


def data_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield the number and the trimmed text of each line that is neither blank nor a comment."""
    for index, line in enumerate(text.split("\n"), 1):
        line = line.strip(" \t")
        if line and not line.isspace() and not line.startswith("#"):
            yield index, line


def fields(line: str) -> list[str]:
    """Split a line of numbers, up to any comment. Commas separate values only if the line has decimal points."""
    line = line.partition("#")[0]
    return (line.replace(",", " ") if "." in line else line).split()


def is_row_of_numbers(row: list[str]) -> bool:
    """Test whether every word looks like a number. Damaged numbers count, so that the right reader reports them."""
    return bool(row) and all(map(_LIKE_A_NUMBER.fullmatch, row))


def number(name: str, value: object) -> float:
    """Read a finite number, which YAML, XML and plain text give as a string."""
    try:
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise ValueError
        result = float(value)
    except (ValueError, OverflowError):
        comma = isinstance(value, str) and _DECIMAL_COMMA.fullmatch(value)
        advice = ", which has a decimal comma: write a decimal point" if comma else ""
        raise FormatError(f"{name} must be a number, not {reprlib.repr(value)}{advice}") from None
    if not abs(result) <= _LARGEST:
        raise FormatError(f"{name} must be a finite number of at most {_LARGEST:g}, not {result:g}")
    return result


def integer(name: str, value: object, at_least: int = 0) -> int:
    """Read a whole number, which some tools write as 640.0."""
    result = number(name, value)
    if not result.is_integer() or result < at_least:
        raise FormatError(f"{name} must be a whole number of at least {at_least}, not {result:g}")
    return int(result)


def size_of(width: object, height: object) -> Size:
    return integer("the width", width, 1), integer("the height", height, 1)


def numbers(name: str, value: object, *counts: int) -> Floats:
    """Flatten a list, a list of rows, or an OpenCV or ROS matrix. Its length must be one of `counts`, if given."""
    declared = None
    if isinstance(value, dict):
        declared = _declared_count(name, value)
        value = required(value, "data", name)
    if isinstance(value, str):
        value = value.split()
    if not isinstance(value, list | tuple):
        raise FormatError(f"{name} must be a list of numbers, not {reprlib.repr(value)}")
    result = np.array([number(f"each entry of {name}", entry) for entry in _entries(name, value)], dtype=np.float64)
    if declared not in (None, len(result)):
        raise FormatError(f"{name} declares {declared} numbers but holds {len(result)}")
    if counts and len(result) not in counts:
        raise FormatError(f"{name} must hold {' or '.join(map(str, counts))} numbers, not {len(result)}")
    return result


def named_numbers(values: Record, keys: str) -> list[float]:
    """Read the number under each of the space-separated `keys`."""
    return [number(key, required(values, key)) for key in keys.split()]


def plain_key(key: str) -> str:
    """Return a key in lower case, with nothing but its letters and digits."""
    return re.sub(r"[\W_]", "", key.lower())


def flag(value: object) -> bool:
    return value is True or (isinstance(value, str | int) and str(value).lower() in ("1", "true", "yes"))


def records(name: str, value: object) -> list[Record]:
    return [record(f"each entry of {name}", entry) for entry in sequence(name, value)]


def record(name: str, value: object) -> Record:
    if not isinstance(value, dict):
        raise FormatError(f"{name} must be a set of named values, not {reprlib.repr(value)}")
    return value


def sequence(name: str, value: object) -> list[Any]:
    if not isinstance(value, list):
        raise FormatError(f"{name} must be a list, not {reprlib.repr(value)}")
    return value


def string(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise FormatError(f"{name} must be text, not {reprlib.repr(value)}")
    return value


def required(values: Record, key: str, owner: str = "") -> Any:
    if key not in values:
        raise FormatError(f"{owner} has no {key}" if owner else f"{key} is missing")
    return values[key]


def _declared_count(name: str, matrix: Record) -> int | None:
    if "rows" in matrix and "cols" in matrix:
        count = integer(f"the rows of {name}", matrix["rows"]) * integer(f"the cols of {name}", matrix["cols"])
        channels = re.match(r"[1-9]\d?", string(f"the dt of {name}", matrix.get("dt", "")))
        return count * int(channels[0] if channels else 1)
    return None


def _entries(name: str, values: Iterable[object]) -> Iterator[object]:
    """Flatten nested lists.

    Each is visited only once, so that YAML aliases cannot make a small file unfold without end.
    """
    seen: set[int] = set()
    pending = list(values)[::-1]
    while pending:
        value = pending.pop()
        if not isinstance(value, list):
            yield value
        elif id(value) in seen:
            raise FormatError(f"{name} repeats a row through a YAML alias: write its numbers out")
        else:
            seen.add(id(value))
            pending += value[::-1]
