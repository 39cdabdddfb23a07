"""Lifts labels from pixels to faces and points, by a majority vote."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.analysis.hits import Ids, Integers, first_primitives, hits_at, id_images
from pinray.arguments import as_array
from pinray.errors import InputError
from pinray.frame import Frame
from pinray.scene import Scene, as_scene

_BAND = 2**17  # This many pixels are counted at a time, so that the temporaries stay in the processor's cache.

_FEWEST_TO_MERGE = 2**22
_MOST_CELLS_A_VOTE = 3  # Up to this ratio, a table with a cell for every key is quicker than sorting.

Keys = NDArray[Any]
"""A label, shifted left past the number of a face, and that number. Python's integers where 63 bits are too few."""


def lift_labels(scene: Scene | object, labelled: Iterable[tuple[Frame, ArrayLike]]) -> list[Integers]:
    """Give each face and point the label that most of its pixels have, over all the views.

    Args:
        scene: The `Scene` that was rendered, or anything that `Scene` takes.
        labelled: Pairs of a `Frame` and an integer (H, W) label image, in which a negative label is no vote. The frames
            need `triangle_id` for meshes, `point_id` for clouds, and `instance_id` if the scene has several instances.
            The pairs are read once, one at a time, so a generator will do.

    Returns:
        A list with an int64 array for each instance: (F,) for a mesh, or (N,) for a cloud. A tie goes to the lowest
        label, and a face or point with no vote gets -1.
    """
    scene = as_scene(scene)
    starts = first_primitives(scene)
    votes = VoteCounter(int(starts[-1]))
    for frame, image in _pairs(labelled):
        ids, labels = id_images(scene, frame), as_array("labels", image)
        if labels.dtype.kind == "f" or labels.shape != frame.mask.shape:
            raise InputError(
                f"labels must be integers of the frame's shape {frame.mask.shape}, not {labels.dtype} of {labels.shape}"
            )
        flat = [each.ravel() for each in (frame.mask, labels, *ids)]
        for start in range(0, labels.size, _BAND):
            _count(votes, starts, *(each[start : start + _BAND] for each in flat))
    return np.split(votes.winners(), starts[1:])[:-1]


def _pairs(labelled: Iterable[tuple[Frame, ArrayLike]]) -> Iterator[tuple[Frame, ArrayLike]]:
    for pair in labelled if isinstance(labelled, Iterable) else [labelled]:
        try:
            frame, image = pair
        except (TypeError, ValueError):
            raise InputError(f"labelled must hold pairs of a Frame and its labels, not {type(pair).__name__}") from None
        yield frame, image


class VoteCounter:
    """Counts votes.

    Most agree with the first vote that their face got, and are counted in place. The rest are listed.
    """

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
        """Return each face's label: the lowest of those with the most votes, or −1."""
        keys, counts = _added_up(self._others)
        faces = (keys & (1 << self._face_bits) - 1).astype(np.int64, copy=False)
        most = self._agreeing.copy()
        np.maximum.at(most, faces, counts)
        winners = np.where(self._agreeing == most, self._first_labels, np.iinfo(np.int64).max)
        leaders = np.flatnonzero(counts == most.take(faces))
        np.minimum.at(winners, faces.take(leaders), (keys.take(leaders) >> self._face_bits).astype(np.int64))
        return winners


def _count(votes: VoteCounter, starts: Integers, mask: NDArray[np.bool_], labels: NDArray[Any], *ids: Ids) -> None:
    """Count one band's votes. A run of pixels with one face and one label is a single vote, weighted by its length."""
    is_cut = np.ones(len(labels) + 1, bool)
    is_cut[1:-1] = labels[1:] != labels[:-1]
    for image in ids:
        is_cut[1:-1] |= image[1:] != image[:-1]
    may_vote = mask & (labels >= 0)
    firsts, lasts = np.flatnonzero(is_cut[:-1] & may_vote), np.flatnonzero(is_cut[1:] & may_vote)
    instances, triangles = hits_at(starts, ids, firsts)
    votes.add(starts.take(instances) + triangles, labels.take(firsts).astype(np.int64, copy=False), lasts + 1 - firsts)


def _added_up(parts: list[tuple[Keys, Integers]]) -> tuple[Keys, Integers]:
    """Return the distinct keys, each with the sum of its weights."""
    keys, weights = map(np.concatenate, zip(*parts, strict=True))
    largest, weight_bits = int(keys.max(initial=0)), int(weights.max(initial=0)).bit_length()
    if largest < _MOST_CELLS_A_VOTE * len(keys):
        table = np.bincount(keys, weights)
        keys = np.flatnonzero(table != 0)
        return keys, table.take(keys).astype(np.int64)

    if largest.bit_length() + weight_bits < 64:
        # Sorting numbers is several times quicker than argsort, so each weight is packed into its key's low bits.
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
