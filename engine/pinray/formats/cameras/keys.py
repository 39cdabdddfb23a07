"""Finds values by meaning in a document whose keys every program names in its own way."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from pinray.errors import FormatError, InputError
from pinray.formats.cameras.values import Record, number, numbers, plain_key

Item = tuple[str, object]


class KeyMatcher:
    """Looks up keys by pattern, and records in `taken` the keys that were used.

    Patterns match keys as `plain_key` spells them. A `side`, such as "left", may stand before or after the rest of the
    key.
    """

    def __init__(self, document: Record) -> None:
        self.items = [(plain_key(key), key, value) for key, value in document.items()]
        self.taken: set[str] = set()

    def peek(self, pattern: str, side: str = "") -> Item | None:
        """Return the first key that matches, as the file spells it, with its value. The key is not marked as taken."""
        return next(self._matches(pattern, side), None)

    def take(self, pattern: str, side: str = "") -> Item | None:
        return self._mark_taken(self.peek(pattern, side))

    def take_list(self, pattern: str, side: str = "") -> Item | None:
        """Take the first matching key whose value is a list, which tells the matrix P1 from the term p1."""
        return self._mark_taken(next((item for item in self._matches(pattern, side) if _is_list(item[1])), None))

    def take_number(self, pattern: str, side: str = "") -> float | None:
        found = self._mark_taken(next((item for item in self._matches(pattern, side) if not _is_list(item[1])), None))
        if found is None:
            return None
        return float(numbers(*found, 1)[0]) if isinstance(found[1], dict | list) else number(*found)

    @contextmanager
    def if_understood(self) -> Iterator[None]:
        """Try to read keys whose meaning is only likely. If a value does not fit, they stay unread, with no error."""
        before = set(self.taken)
        try:
            yield
        except (FormatError, InputError):
            self.taken = before

    def _matches(self, pattern: str, side: str) -> Iterator[Item]:
        whole = re.compile(f"{side}(?:{pattern})|(?:{pattern}){side}")
        return ((key, value) for plain, key, value in self.items if whole.fullmatch(plain))

    def _mark_taken(self, item: Item | None) -> Item | None:
        if item:
            self.taken.add(item[0])
        return item


def _is_list(value: object) -> bool:
    """Test whether a value holds several numbers. OpenCV may store a single number as a 1×1 matrix."""
    if not isinstance(value, dict | list):
        return False
    try:
        return len(numbers("", value)) != 1
    except FormatError:
        return True
