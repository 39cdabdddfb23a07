"""What a file holds that pinray does not render, sorted by what that does to a frame."""

import warnings
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pinray.errors import PinrayWarning
from pinray.formats.meshes.text import Lines

_MOST_NAMED = 12


@dataclass
class Omissions:
    """The first three lists name what is left out. `choices` are clauses that say what was done where tools differ."""

    geometry: list[str] = field(default_factory=list)
    appearance: list[str] = field(default_factory=list)
    harmless: list[str] = field(default_factory=list)
    choices: list[str] = field(default_factory=list)
    _said: set[str] = field(default_factory=set)

    def add_statements(self, lines: Lines) -> None:
        """Name a text file's unread lines by the first of each kind. Two letters tell the kinds apart well enough."""
        letters = np.frombuffer(lines.joined, np.uint8)[lines.begins[:, None] + np.arange(2)]
        _, firsts, counts = np.unique(letters.view(np.uint16), return_index=True, return_counts=True)
        for first, count in sorted(zip(firsts, counts, strict=True))[:_MOST_NAMED]:
            line = lines.place(first).removeprefix(f"{lines.path}: ")
            more = f", and {count - 1:,} more like it" if count > 1 else ""
            self.geometry.append(f"{lines.string(first)[:20]!r} on {line}{more}")

    def warn(self, path: Path) -> None:
        """Give one warning that names everything which no earlier warning has named."""
        kinds = (
            (self.geometry, ", so depth and IDs may be wrong"),
            (self.appearance, ", which changes only the colour"),
            (self.harmless, ""),
        )
        lost = [f"{listed(new)}{effect}" for items, effect in kinds if (new := self._take_new(items))]
        sentences = [f"left out: {'. Also left out: '.join(lost)}"] if lost else []
        if choices := self._take_new(self.choices):
            sentences.append(f"{'Also ' if lost else ''}in doubt: {listed(choices)}")
        if sentences:
            warnings.warn(f"{path}: {'. '.join(sentences)}", PinrayWarning, stacklevel=2)

    def _take_new(self, items: list[str]) -> list[str]:
        new = [item for item in items if item not in self._said]
        self._said.update(items)
        items.clear()
        return new


def listed(items: list[str]) -> str:
    distinct = list(dict.fromkeys(items))
    rest = len(distinct) - _MOST_NAMED
    return "; ".join(distinct[:_MOST_NAMED]) + (f"; and {rest:,} more" if rest > 0 else "")
