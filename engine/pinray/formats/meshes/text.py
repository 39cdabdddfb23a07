"""The lines of a text file as arrays of offsets, so that millions of them are sorted and parsed with no Python loop."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pinray.errors import FormatError
from pinray.formats.files import decode, plain_bytes
from pinray.formats.meshes.ragged import Ints, Ragged

SPACE, _NEWLINE = b" \n"
_BLOCK_BYTES = 1 << 20
_NUMBER = rb"[-+]?(?:(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?|nan(?:\(\w*\))?|inf(?:inity)?)"
_NUMBERS = re.compile(rb"(?:\s*+" + _NUMBER + rb"(?!\S))*+\s*+", re.IGNORECASE)
_WINDOWS_NAN = re.compile(rb"1\.#(?:IND|INF|QNAN|SNAN)\d*")
_COMMENT = re.compile(rb"#[^\n]*")
_CONTINUATION = re.compile(rb"\\[ \t]*+\n")


@dataclass(frozen=True)
class Lines:
    """Some of a file's lines, in order. Each runs from its first word to just past its newline."""

    path: Path
    original: bytes
    joined: bytes
    begins: Ints
    ends: Ints

    @classmethod
    def of(cls, data: bytes, path: Path, *, continuations: bool = False) -> Self:
        """Index all the lines but blank ones and comments.

        With `continuations`, a backslash joins a line to the next.
        """
        original = plain_bytes(data, path).rstrip(b"\0\x1a") + b"\n\n"
        joined = _CONTINUATION.sub(_spliced, original[:-1]) + b"\n" if continuations and b"\\" in original else original
        begins, ends, words = _survey(joined)
        kept = (words > 0) & (np.frombuffer(joined, np.uint8)[begins] != ord("#"))
        return cls(path, original, joined, begins[kept], ends[kept])

    def __len__(self) -> int:
        return len(self.begins)

    def __getitem__(self, which: slice | NDArray[Any]) -> Self:
        return replace(self, begins=self.begins[which], ends=self.ends[which])

    def take(self, keyword: bytes) -> tuple[Self, Self]:
        """Return what follows `keyword`, in any letter case, on the lines that start with it, and the other lines."""
        characters = np.frombuffer(self.joined, np.uint8)
        rows = np.flatnonzero(characters[self.begins] | 0x20 == keyword[0] | 0x20)
        for offset in range(1, len(keyword)):
            rows = rows[characters[self.begins[rows] + offset] | 0x20 == keyword[offset] | 0x20]
        rows = rows[characters[self.begins[rows] + len(keyword)] <= SPACE]
        others = np.ones(len(self), bool)
        others[rows] = False
        return replace(self, begins=self.begins[rows] + len(keyword), ends=self.ends[rows]), self[others]

    def before(self, others: "Lines") -> Ints:
        """Count, for each of `others`, how many of these lines come before it."""
        return np.searchsorted(self.begins, others.begins)

    def string(self, row: int) -> str:
        return decode(self.joined[self.begins[row] : self.ends[row]].strip())

    def strings(self) -> list[str]:
        return [self.string(row) for row in range(len(self))]

    def line_numbers(self) -> list[int]:
        newlines = np.flatnonzero(np.frombuffer(self.original, np.uint8) == _NEWLINE)
        return [int(count) + 1 for count in np.searchsorted(newlines, self.begins)]

    def place(self, row: int) -> str:
        return f"{self.path}: line {self.original.count(_NEWLINE, 0, self.begins[row]) + 1}"

    def require(self, good: NDArray[np.bool_], cause: str) -> None:
        """Raise at the first line that is not `good`."""
        if not good.all():
            raise FormatError(f"{self.place(int(good.argmin()))}: {cause}")

    def text(self) -> bytes:
        """Join the lines, without their comments."""
        if not len(self):
            return b""
        text = self.joined[self.begins[0] : self.ends[-1]]
        if (self.begins[1:] != self.ends[:-1]).any():
            lengths = np.diff(np.column_stack([self.begins, self.ends]).ravel())
            inside = np.repeat(np.arange(len(lengths)) % 2 == 0, lengths)
            text = np.frombuffer(text, np.uint8)[inside].tobytes()
        return _COMMENT.sub(b"", _WINDOWS_NAN.sub(b"nan", text)) if b"#" in text else text

    def numbers(self, text: bytes | None = None) -> Ragged:
        """Parse each line into a row: int64 if all are integers, or else float64. `text` is an edited `self.text()`."""
        text = self.text() if text is None else text
        sizes = _survey(text)[2]
        has_floats = any(mark in text for mark in b".eEnN")  # An older NumPy would warn of 1e3 or nan as an integer.
        values = None if has_floats else _parsed(text, np.int64, sizes.sum())
        if values is None or max(int(values.max(initial=0)), -int(values.min(initial=0))) >= 2**53:
            values = _parsed(text, np.float64, sizes.sum())
        if values is None:
            raise self._not_a_number(text)
        return Ragged(sizes, values)

    def _not_a_number(self, text: bytes) -> FormatError:
        good = _NUMBERS.match(text)
        start = min(good.end() if good else 0, len(text) - 1)
        word = decode(b"".join(text[start : start + 40].split()[:1]))
        comma = re.fullmatch(r"[-+]?\d*,\d+([eE][-+]?\d+)?", word)
        cause = "has a decimal comma: save the file with decimal points" if comma else "is not a number"
        return FormatError(f"{self.place(text.count(_NEWLINE, 0, start))}: {word!r} {cause}")


def _spliced(continuation: re.Match[bytes]) -> bytes:
    """Replace a continuation with as many blanks, so that offsets stay true.

    A comment is not continued, since it may end in a Windows path.
    """
    text, start = continuation.string, continuation.start()
    in_comment = b"#" in text[text.rfind(b"\n", 0, start) + 1 : start]
    return continuation[0] if in_comment else b" " * len(continuation[0])


def _survey(text: bytes) -> tuple[Ints, Ints, Ints]:
    """Find each line's first word, end and number of words. Working in blocks keeps the temporaries in the cache."""
    blocks = [np.empty((3, 0), np.int64)]
    start = 0
    while start < len(text):
        stop = text.find(b"\n", start + _BLOCK_BYTES) + 1 or len(text)
        block = np.frombuffer(text, np.uint8, stop - start, start)
        opens_word = block > SPACE
        opens_word[1:] &= block[:-1] <= SPACE
        words, ends = np.flatnonzero(opens_word), np.flatnonzero(block == _NEWLINE) + 1
        words_so_far = np.searchsorted(words, ends)
        counts = np.diff(words_so_far, prepend=0)
        blocks.append(np.stack([np.append(words, 0)[words_so_far - counts] + start, ends + start, counts]))
        start = stop
    begins, ends, counts = np.concatenate(blocks, axis=1)
    return begins, ends, counts


def _parsed(text: bytes, kind: type[np.number[Any]], count: int) -> NDArray[Any] | None:
    # NumPy before 2.3 stops at a bad word with only a warning. A 0 is appended, whose absence then reveals the stop.
    try:
        values = np.fromstring(text + b" 0", kind, sep=" ")
    except (ValueError, DeprecationWarning):
        return None
    return values[:-1] if len(values) == count + 1 else None
