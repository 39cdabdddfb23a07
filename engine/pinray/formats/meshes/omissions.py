"""What a file holds that pinray does not render, sorted by what that does to a frame."""

import warnings
from dataclasses import dataclass, field
from pathlib import Path

from pinray.errors import PinrayWarning

_MOST_NAMED = 12


@dataclass
class Omissions:
    geometry: list[str] = field(default_factory=list)
    appearance: list[str] = field(default_factory=list)
    harmless: list[str] = field(default_factory=list)
    _said: set[str] = field(default_factory=set)

    def warn(self, path: Path) -> None:
        """Give one warning that names everything which no earlier warning has named."""
        kinds = (
            (self.geometry, ", so depth and IDs may be wrong"),
            (self.appearance, ", which changes only the colour"),
            (self.harmless, ""),
        )
        new = [([item for item in items if item not in self._said], effect) for items, effect in kinds]
        if phrases := [f"{listed(items)}{effect}" for items, effect in new if items]:
            warnings.warn(f"{path}: left out: {'. Also left out: '.join(phrases)}", PinrayWarning, stacklevel=2)
        for items, _ in kinds:
            self._said.update(items)
            items.clear()


def listed(items: list[str]) -> str:
    distinct = list(dict.fromkeys(items))
    rest = len(distinct) - _MOST_NAMED
    return "; ".join(distinct[:_MOST_NAMED]) + (f"; and {rest:,} more" if rest > 0 else "")
