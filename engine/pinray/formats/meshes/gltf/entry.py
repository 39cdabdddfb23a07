"""A JSON object that knows its place in the file, so that every complaint about it can say where."""

import json
import reprlib
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from pinray.errors import FormatError, InputError, LimitError

Key = TypeVar("Key", int, str)
Value = TypeVar("Value")


class Entry:
    """Typed access to an object's fields. A field without a default is required; null counts as absent."""

    def __init__(self, fields: object, path: Path, place: str = "") -> None:
        self.path, self.place = path, place
        if not isinstance(fields, dict):
            raise self.error(f"must be a JSON object, not {reprlib.repr(fields)}")
        self._fields: dict[str, Any] = fields
        self._lists: dict[str, list[Entry]] = {}

    def __contains__(self, key: str) -> bool:
        return self._fields.get(key) is not None

    def __iter__(self) -> Iterator[str]:
        return (key for key in self._fields if key in self and key.isprintable())

    @property
    def where(self) -> str:
        return f"{self.path}: {self.place}" if self.place else str(self.path)

    @property
    def name(self) -> str:
        return self.text("name", "")

    def as_json(self) -> str:
        return json.dumps(self._fields, sort_keys=True)

    def error(self, cause: str) -> FormatError:
        return FormatError(f"{self.where}: {cause}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Report any error from the scene's or the camera's own checks as a fault of this entry."""
        try:
            yield
        except InputError as error:
            raise self.error(str(error)) from None
        except LimitError as error:
            raise LimitError(f"{self.where}: {error}") from None

    def child(self, key: str) -> "Entry":
        """Return the object at `key`, or an empty one if it is absent."""
        return Entry(self._get(key, {}), self.path, self._place_of(key))

    def children(self, key: str) -> list["Entry"]:
        """Return the objects listed at `key`. They are the same objects every time, so they can be keys of a cache."""
        if key not in self._lists:
            place = self._place_of(key)
            self._lists[key] = [Entry(item, self.path, f"{place}[{i}]") for i, item in enumerate(self._list(key))]
        return self._lists[key]

    def extension(self, name: str) -> "Entry | None":
        if "extensions" in self and name in (extensions := self.child("extensions")):
            return extensions.child(name)
        return None

    def extra(self, key: str) -> Any:
        """Return an application's own field from `extras`, which may hold anything."""
        extras = self._fields.get("extras")
        return extras.get(key) if isinstance(extras, dict) else None

    def link(self, key: str, targets: Sequence[Value]) -> Value:
        """Return the element of `targets` whose index is at `key`."""
        return self._target(key, self._get(key), targets)

    def links(self, key: str, targets: Sequence[Value]) -> list[Value]:
        return [self._target(key, index, targets) for index in self._list(key)]

    def integer(self, key: str, default: int | None = None) -> int:
        return self._whole(key, self._get(key, default))

    def number(self, key: str, default: float | None = None) -> float:
        value = self._get(key, default)
        if not _is_finite(value):
            raise self._wrong(key, "a finite number", value)
        return float(value)

    def numbers(self, key: str, default: Sequence[float]) -> Sequence[float]:
        """Return the list at `key`, which must have as many numbers as `default`."""
        if key not in self:
            return default
        values = self._list(key)
        if len(values) != len(default) or not all(map(_is_finite, values)):
            hint = " (decimal commas?)" if len(values) > len(default) + 1 else ""
            raise self._wrong(key, f"{len(default)} finite numbers{hint}", values)
        return [float(value) for value in values]

    def flag(self, key: str, default: bool = False) -> bool:
        value = self._get(key, default)
        if value not in (True, False):
            raise self._wrong(key, "true or false", value)
        return bool(value)

    def text(self, key: str, default: str | None = None) -> str:
        return self._text(key, self._get(key, default))

    def texts(self, key: str) -> list[str]:
        return [self._text(key, value) for value in self._list(key)]

    def choice(self, key: str, meanings: Mapping[Key, Value], default: Key | None = None) -> Value:
        value = self._get(key, default)
        for code, meaning in meanings.items():
            if value == code:
                return meaning
        raise self._wrong(key, f"one of {', '.join(map(str, meanings))}", value)

    def _get(self, key: str, default: object = None) -> Any:
        if key in self:
            return self._fields[key]
        if default is None:
            raise self.error(f"{key} is missing")
        return default

    def _list(self, key: str) -> list[Any]:
        values = self._get(key, [])
        if not isinstance(values, list):
            raise self._wrong(key, "a list", values)
        return values

    def _text(self, key: str, value: object) -> str:
        if not isinstance(value, str):
            raise self._wrong(key, "text", value)
        # JSON can spell half a surrogate pair, which nothing can print.
        return value if value.isascii() else value.encode(errors="replace").decode()

    def _whole(self, key: str, value: Any) -> int:
        if not _is_finite(value) or value < 0 or value % 1:
            raise self._wrong(key, "a whole number that is not negative", value)
        return int(value)

    def _target(self, key: str, value: object, targets: Sequence[Value]) -> Value:
        index = self._whole(key, value)
        if index >= len(targets):
            raise self.error(f"{key} refers to number {index}, but the file lists only {len(targets)}")
        return targets[index]

    def _wrong(self, key: str, wanted: str, value: object) -> FormatError:
        return self.error(f"{key} must be {wanted}, not {reprlib.repr(value)}")

    def _place_of(self, key: str) -> str:
        return f"{self.place}.{key}" if self.place else key


def _is_finite(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= sys.float_info.max
