"""The base of the package's immutable values."""

from dataclasses import dataclass, fields
from typing import Any


@dataclass(frozen=True)
class Value:
    """A dataclass that is pickled and copied by its fields alone, so that cached arrays are not stored with it."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, field.name) for field in fields(self))
