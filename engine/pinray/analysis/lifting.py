"""Labels from pixels to faces and points, by a vote."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.analysis.hits import Ids, Integers, first_primitives, hits_at, id_images
from pinray.analysis.tally import Tally
from pinray.arguments import as_array
from pinray.errors import InputError
from pinray.frame import Frame
from pinray.scene import Scene, as_scene

_BAND = 2**17  # pixels at a time, so that the temporaries stay in the processor's cache


def lift_labels(scene: Scene | object, labelled: Iterable[tuple[Frame, ArrayLike]]) -> list[Integers]:
    """For each instance, each face's or point's label: the one that most of its pixels have, over all the views.

    `labelled` pairs each frame with an integer image, in which a negative label is no vote. It is read once, a pair
    at a time. A tie goes to the lowest label, and a face with no vote gets −1.
    """
    scene = as_scene(scene)
    starts = first_primitives(scene)
    tally = Tally(int(starts[-1]))
    for frame, image in labelled:
        ids, labels = id_images(scene, frame), as_array("labels", image)
        if labels.dtype.kind == "f" or labels.shape != frame.mask.shape:
            raise InputError(
                f"labels must be integers of the frame's shape {frame.mask.shape}, not {labels.dtype} of {labels.shape}"
            )
        flat = [each.ravel() for each in (frame.mask, labels, *ids)]
        for start in range(0, labels.size, _BAND):
            _count(tally, starts, *(each[start : start + _BAND] for each in flat))
    return np.split(tally.winners(), starts[1:])[:-1]


def _count(tally: Tally, starts: Integers, mask: NDArray[np.bool_], labels: NDArray[Any], *ids: Ids) -> None:
    """A run of pixels with one face and one label votes as one."""
    is_cut = np.ones(len(labels) + 1, bool)
    is_cut[1:-1] = labels[1:] != labels[:-1]
    for image in ids:
        is_cut[1:-1] |= image[1:] != image[:-1]
    may_vote = mask & (labels >= 0)
    firsts, lasts = np.flatnonzero(is_cut[:-1] & may_vote), np.flatnonzero(is_cut[1:] & may_vote)
    instances, triangles = hits_at(starts, ids, firsts)
    tally.add(starts.take(instances) + triangles, labels.take(firsts).astype(np.int64, copy=False), lasts + 1 - firsts)
