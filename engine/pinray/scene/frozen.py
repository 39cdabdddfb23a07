"""Objects that cannot change, so that the GPU's copy of them cannot go stale."""

from typing import Any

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

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickling and copying hand back writeable arrays.
        self.__dict__.update({k: read_only(v) if isinstance(v, np.ndarray) else v for k, v in state.items()})
