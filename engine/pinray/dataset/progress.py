"""The progress bar."""

import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")


def counted(items: Iterable[Item], total: int, left: int, unit: str, wanted: bool) -> Iterator[Item]:
    """The `left` items that remain of `total`, with their rate and the time to go if stderr is a terminal."""
    if wanted and left > 1 and sys.stderr.isatty():
        from tqdm import tqdm

        items = tqdm(items, total=total, initial=total - left, unit=unit, leave=False, smoothing=0.05)
    yield from items
