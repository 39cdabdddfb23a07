"""Which meshes and images stay on the GPU while other scenes are drawn."""

import weakref
from collections import OrderedDict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TypeVar

from pinray.errors import LimitError

DEFAULT_MEMORY_BUDGET = 2 * 2**30

Made = TypeVar("Made")


@dataclass
class _Account:
    owner: weakref.ref[object]
    size: int = 0
    releases: list[Callable[[], object]] = field(default_factory=list)


class MemoryBudget:
    """Uploads that the current scene does not use are kept up to `most_bytes`. The least recently used go first.

    An owner is the mesh or image that something was uploaded from. Once the program drops it, its uploads go too.
    """

    def __init__(self) -> None:
        self.most_bytes = DEFAULT_MEMORY_BUDGET
        self._in_use: dict[int, _Account] = {}  # Accounts are keyed by their owners' ids.
        self._idle: OrderedDict[int, _Account] = OrderedDict()
        self._idle_bytes = 0
        # The garbage collector may run while another context is current, so its callback only notes the id here.
        self._dropped: list[int] = []

    def switch_to(self, owners: Iterable[object]) -> None:
        """Mark a new scene's owners as in use. Call this before any look-up by id, since Python reuses ids."""
        self._idle.update(self._in_use)
        self._idle_bytes += sum(account.size for account in self._in_use.values())
        self._in_use = {}
        while self._dropped:
            if (key := self._dropped.pop()) in self._idle:
                self._release(key)
        for owner in owners:
            if (key := id(owner)) in self._idle:
                self._in_use[key] = self._idle.pop(key)
                self._idle_bytes -= self._in_use[key].size
            elif key not in self._in_use:
                self._in_use[key] = self._opened(owner)
        self._keep_at_most(self.most_bytes)

    def charge(self, owner_id: int, size: int, release: Callable[[], object]) -> None:
        """Record an upload for the current scene, and how to free it."""
        self._in_use[owner_id].size += size
        self._in_use[owner_id].releases.append(release)

    def making_room(self, make: Callable[[], Made]) -> Made:
        """Call `make`. If the driver is out of memory, free the uploads of earlier scenes and call it once more."""
        try:
            return make()
        except LimitError:
            if not self._idle_bytes:
                raise
        self._keep_at_most(0)
        return make()

    def _opened(self, owner: object) -> _Account:
        dropped, key = self._dropped, id(owner)
        return _Account(weakref.ref(owner, lambda _: dropped.append(key)))

    def _keep_at_most(self, size: int) -> None:
        while self._idle and self._idle_bytes > size:
            self._release(next(iter(self._idle)))

    def _release(self, key: int) -> None:
        account = self._idle.pop(key)
        self._idle_bytes -= account.size
        for release in account.releases:
            release()
