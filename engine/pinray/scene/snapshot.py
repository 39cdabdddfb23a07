"""An unchanging view of a scene's instances or objects, which a large scene can give without copying them all."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, TypeVar

Item = TypeVar("Item")

_FEWEST_TO_PATCH = 4096  # Copying fewer items than this is quicker than moving one.
_MOST_PATCHES = 256


def patched(snapshot: Sequence[Item] | None, index: int, item: Item) -> Sequence[Item] | None:
    """Return the snapshot with one item replaced or appended, or None if a new tuple would serve as well."""
    if snapshot is None or len(snapshot) < _FEWEST_TO_PATCH:
        return None
    base, patches = (snapshot.base, snapshot.patches) if isinstance(snapshot, PatchedTuple) else (snapshot, {})
    if len(patches) >= _MOST_PATCHES:
        return None
    return PatchedTuple(base, patches | {index: item}, max(len(snapshot), index + 1))


class PatchedTuple(Sequence[Item]):
    """A tuple with a few items replaced or appended. It behaves as the tuple that would result.

    A loop that reads `scene.instances[i]` and moves that instance would otherwise copy all the others at each step.
    """

    def __init__(self, base: Sequence[Item], patches: dict[int, Item], length: int) -> None:
        self.base, self.patches, self._length = base, patches, length

    @cached_property
    def _whole(self) -> tuple[Item, ...]:
        items = list(self.base)
        for index, item in sorted(self.patches.items()):
            items[index : index + 1] = [item]
        return tuple(items)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return self._whole[index]
        place = range(self._length)[index]
        return self.patches.get(place) or self.base[place]

    def __iter__(self) -> Iterator[Item]:
        return iter(self._whole)

    def __eq__(self, other: object) -> bool:
        return self._whole == other

    def __hash__(self) -> int:
        return hash(self._whole)

    def __add__(self, other: Any) -> Any:
        return self._whole + other

    def __radd__(self, other: Any) -> Any:
        return other + self._whole

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (self._whole,)

    def __repr__(self) -> str:
        return repr(self._whole)
