"""Counting votes for faces' labels, in time that follows the votes and not faces × labels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.analysis.hits import Integers

_FEWEST_TO_MERGE = 2**22
_MOST_CELLS_A_VOTE = 3  # Up to here, a table with a cell for every key is quicker than sorting.

Keys = NDArray[Any]
"""A label, shifted left past the number of a face, and that number. Python's integers where 63 bits are too few."""


class Tally:
    """Most votes agree with the first that their face got, and are counted in place. The others are listed."""

    def __init__(self, face_count: int) -> None:
        self._face_bits = face_count.bit_length()
        self._first_labels = np.full(face_count, -1, np.int64)
        self._agreeing = np.zeros(face_count, np.int64)
        self._others: list[tuple[Keys, Integers]] = [(np.zeros(0, np.int64), np.zeros(0, np.int64))]
        self._unmerged = 0

    def add(self, faces: Integers, labels: Integers, weights: Integers) -> None:
        first_labels = self._first_labels.take(faces)
        if len(new := np.flatnonzero(first_labels < 0)):
            self._first_labels[faces.take(new)] = labels.take(new)
            first_labels = self._first_labels.take(faces)
        agrees = first_labels == labels
        np.add.at(self._agreeing, faces, weights * agrees)

        others = np.flatnonzero(~agrees)
        labels = labels.take(others)
        fits = int(labels.max(initial=0)).bit_length() + self._face_bits < 64
        keys = (labels if fits else labels.astype(object)) << self._face_bits | faces.take(others)
        self._others.append((keys, weights.take(others)))
        self._unmerged += len(others)
        # Merging goes through the whole list, so it waits until that has doubled.
        if self._unmerged > max(len(self._others[0][0]), _FEWEST_TO_MERGE):
            self._others, self._unmerged = [_added_up(self._others)], 0

    def winners(self) -> Integers:
        """Each face's label: the lowest of those with the most votes, or −1."""
        keys, counts = _added_up(self._others)
        faces = (keys & (1 << self._face_bits) - 1).astype(np.int64, copy=False)
        most = self._agreeing.copy()
        np.maximum.at(most, faces, counts)
        winners = np.where(self._agreeing == most, self._first_labels, np.iinfo(np.int64).max)
        leaders = np.flatnonzero(counts == most.take(faces))
        np.minimum.at(winners, faces.take(leaders), (keys.take(leaders) >> self._face_bits).astype(np.int64))
        return winners


def _added_up(parts: list[tuple[Keys, Integers]]) -> tuple[Keys, Integers]:
    """The distinct keys, each with the sum of its weights."""
    keys, weights = map(np.concatenate, zip(*parts, strict=True))
    largest, weight_bits = int(keys.max(initial=0)), int(weights.max(initial=0)).bit_length()
    if largest < _MOST_CELLS_A_VOTE * len(keys):
        table = np.bincount(keys, weights)
        keys = np.flatnonzero(table != 0)
        return keys, table.take(keys).astype(np.int64)

    if largest.bit_length() + weight_bits < 64:
        # Sorting numbers is several times quicker than finding their order, so each weight rides in its key.
        keys <<= weight_bits
        keys |= weights
        keys.sort()
        np.bitwise_and(keys, (1 << weight_bits) - 1, out=weights)
        keys >>= weight_bits
    else:
        order = np.argsort(keys)
        keys, weights = keys[order], weights[order]
    is_last = np.ones(len(keys), bool)
    is_last[:-1] = keys[1:] != keys[:-1]
    lasts = np.flatnonzero(is_last)
    return keys.take(lasts), np.diff(np.cumsum(weights, out=weights).take(lasts), prepend=0)
