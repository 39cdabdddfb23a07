"""Rows of differing lengths, such as polygons or the numbers on lines of text."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.integer[Any]]


@dataclass(frozen=True)
class Ragged:
    """A ragged array, whose row i is the next `sizes[i]` of `values`."""

    sizes: Ints
    values: NDArray[Any]

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def starts(self) -> Ints:
        return np.cumsum(self.sizes, dtype=np.int64) - self.sizes.astype(np.int64)

    @cached_property
    def width(self) -> int | None:
        """The size that all the rows have, or None if they differ."""
        return int(self.sizes[0]) if len(self) and (self.sizes == self.sizes[0]).all() else None

    def row_of(self, position: int | np.integer[Any]) -> int:
        """Return the row that holds `values[position]`."""
        return int(np.searchsorted(self.starts, position, side="right")) - 1

    def columns(self, first: int | Ints, count: int, missing: float = 0) -> NDArray[Any]:
        """Take `count` values of each row from column `first`, which may differ by row. `missing` pads short rows."""
        if self.width and isinstance(first, int) and first + count <= self.width:
            return self.values.reshape(-1, self.width)[:, first : first + count]
        columns = np.reshape(first, (-1, 1)) + np.arange(count)
        positions = np.where(columns < self.sizes[:, None], self.starts[:, None] + columns, -1)
        return np.append(self.values, missing)[positions]


def ranges(starts: Ints, sizes: Ints, step: int = 1) -> Ints:
    """Concatenate ranges of `sizes[i]` numbers that start at `starts[i]` and lie `step` apart."""
    ends = np.cumsum(sizes, dtype=np.int64)
    return np.repeat(starts - (ends - sizes) * step, sizes) + np.arange(0, int(sizes.sum()) * step, step)
