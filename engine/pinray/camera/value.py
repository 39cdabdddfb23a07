"""The base of the package's immutable values."""

from dataclasses import dataclass, fields
from typing import Any


@dataclass(frozen=True)
class Value:
    """Pickles and copies as its fields alone, so that cached arrays neither travel nor come back writeable."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, field.name) for field in fields(self))
