"""Objects that cannot change, so that the GPU's copy of them cannot go stale."""

from functools import cache, cached_property
from typing import Any, Self

import numpy as np

from pinray.arguments import read_only


class Frozen:
    """Refuses assignment once `__init__` has called `_freeze`."""

    def _freeze(self) -> None:
        self._frozen = True

    def __setattr__(self, name: str, value: object) -> None:
        if "_frozen" in self.__dict__:
            raise AttributeError(f"a {type(self).__name__} cannot be changed: make a new one with another {name}")
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed")

    def _changed(self, **fields: object) -> Self:
        """Return a copy with these fields changed, which shares all the others. Cached properties are dropped."""
        kind: type = type(self)
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        for name in _cached_properties(kind):
            vars(twin).pop(name, None)
        vars(twin).update(fields)
        return twin

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickling and copying hand back writeable arrays.
        for field in state.values():
            for value in field.values() if isinstance(field, dict) else (field,):
                if isinstance(value, np.ndarray):
                    read_only(value)
        self.__dict__.update(state)


@cache
def _cached_properties(kind: type) -> list[str]:
    return [name for name in dir(kind) if isinstance(getattr(kind, name, None), cached_property)]
