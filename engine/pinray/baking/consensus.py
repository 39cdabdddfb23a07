"""The mean of all the photographs at a sparse set of anchors. Each one is levelled to it, and judged by it."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats, Floats32
from pinray.baking.lattice import Lattice, Rows, spacing_of
from pinray.baking.projector import Projector, Sightings
from pinray.baking.surface import Surface

_MOST_ANCHORS = 2**17
_ANCHORS_A_CELL = 12  # This is along one side. Whatever is finer than a cell is detail, and is never blended.
_FEATHER = 0.25  # A photograph's share in the mean grows over this much of its width and height.
_MOST_GAIN = 2.5  # This is about three stops. Gains are chained, so over many photographs they could drift.
_SRGB_OFFSET = np.float32(0.055 * 255)  # A change of exposure multiplies an sRGB byte plus this.
_FEWEST_FOR_A_GAIN = 32
_FEWEST_COMPARED = 200
_PATCH, _REGION = 64, 2048  # Runs of so many anchors lie close together, since they are in k-d tree order.
_FEWEST_IN_A_PATCH, _FEWEST_PATCHES = 8, 12
_LEAST_CONTRAST = 4.0  # Colours whose standard deviation is fewer sRGB steps than this cannot be compared.
_BLANK = 5  # A photograph that has no contrast where the others have so many times as much is blank.
_LEAST_SHARE = 0.02  # Other views must have this share of an anchor's weight to be compared there.


class Observation(NamedTuple):
    """The anchors that one photograph sees clear of silhouettes, with its weights in the mean and its colours there."""

    anchors: Rows
    weights: Floats
    colors: Floats32
    sightings: Sightings
    name: str


class Agreement(NamedTuple):
    """How a photograph correlates with the mean of the others, in its detail and in patches.

    NaN stands for unknown, and -inf for a photograph that is blank where the others are not.
    """

    fine: float
    coarse: float

    def is_below(self, other: Self) -> bool:
        """Both must be, since poses that are a few pixels off spoil the fine one, and an even pattern has no other."""
        return self.fine < other.fine and self.coarse < other.coarse


class Levelling(NamedTuple):
    """Takes a photograph's low frequencies to the consensus: by a gain for each band, and then by a smooth offset."""

    gain: Floats32
    lattice: Lattice
    sums: Floats32

    def __call__(self, colors: Floats32, rows: Rows) -> Floats32:
        sums = self.lattice.interpolate(self.sums, rows)
        return np.asarray(_exposed(colors, self.gain) + sums[:, :3] / np.maximum(sums[:, 3:], 1e-12))


class Consensus:
    """Photographs are added one by one, each at the exposure of those before it, and then `settle` is called."""

    def __init__(self, surface: Surface) -> None:
        self._stride = -(-len(surface.points) // _MOST_ANCHORS)
        self._rows = np.arange(0, len(surface.points), self._stride)
        self.spacing = spacing_of(surface.points[self._rows])
        self._lattice = Lattice(surface.points, _ANCHORS_A_CELL * self.spacing)
        self._sums, self._weights = np.zeros((len(self._rows), 3)), np.zeros(len(self._rows))
        self._gains: dict[str, Floats] = {}

    def observe(self, projector: Projector) -> Observation:
        sightings = projector.sight(self._rows)
        sightings = projector.unoccluded(sightings.only(~sightings.is_at_silhouette))
        sightings, colors = projector.colors(sightings, self.spacing)
        inwards = 0.5 - np.abs(sightings.uv / projector.camera.size - 0.5)
        feather = np.sin(np.pi / 2 * (inwards / _FEATHER).clip(1e-2, 1)).prod(axis=1) ** 2
        return Observation(
            sightings.rows // self._stride, sightings.weights * feather, colors, sightings, projector.name
        )

    def add(self, observation: Observation) -> None:
        anchors, weights, colors, *_ = observation
        gain = self._gains[observation.name] = self._gain(observation)
        self._sums[anchors] += weights[:, None] * _exposed(colors, gain)
        self._weights[anchors] += weights

    def settle(self) -> None:
        """Go from the first photograph's exposure to the median one."""
        usual = np.exp(np.median(np.log(list(self._gains.values())), axis=0))
        means = self._sums / np.maximum(self._weights, 1e-300)[:, None]
        self._sums = _exposed(means, 1 / usual) * self._weights[:, None]
        self._gains = {name: gain / usual for name, gain in self._gains.items()}

    def agreement(self, observation: Observation) -> Agreement:
        """Compare a photograph that has been added with all the others."""
        anchors, weights, colors, *_ = observation
        of_others = self._weights[anchors] - weights
        shared = np.flatnonzero(of_others > _LEAST_SHARE * self._weights[anchors])
        if len(shared) < _FEWEST_COMPARED:
            return Agreement(np.nan, np.nan)
        own = _exposed(colors[shared], self._gains[observation.name])
        others = (self._sums[anchors[shared]] - weights[shared, None] * own) / of_others[shared, None]
        both = np.hstack([own, others])
        means, counts = _run_means(both, anchors[shared] // _PATCH)
        patches = means[counts >= _FEWEST_IN_A_PATCH]
        means, counts = _run_means(both, anchors[shared] // _REGION)
        detail = both - means.repeat(counts, axis=0)
        return Agreement(_correlation(detail), _correlation(patches) if len(patches) >= _FEWEST_PATCHES else np.nan)

    def levelling(self, observation: Observation) -> Levelling:
        """Only differences from the mean are smoothed, so photographs that agree are left exactly as they are."""
        anchors, weights, colors, *_ = observation
        means, gain = self._sums[anchors] / self._weights[anchors, None], self._gains[observation.name]
        shares = np.sqrt(weights / weights.max(initial=1e-300))[:, None]
        offsets = np.column_stack([means - _exposed(colors, gain), np.ones(len(means))]) * shares
        return Levelling(gain.astype(np.float32), self._lattice, self._lattice.splat(self._rows[anchors], offsets))

    def _gain(self, observation: Observation) -> Floats:
        """Return what takes each band of a photograph to the mean so far, judged where both are seen well."""
        shared = np.flatnonzero(self._weights[observation.anchors])
        if len(shared) < _FEWEST_FOR_A_GAIN:
            return np.ones(3)
        anchors, colors = observation.anchors[shared], observation.colors[shared]
        means = self._sums[anchors] / self._weights[anchors, None]
        weights = np.minimum(observation.weights[shared], self._weights[anchors])
        gain = weights @ (means + _SRGB_OFFSET) / (weights @ (colors + _SRGB_OFFSET))
        return np.asarray(gain.clip(1 / _MOST_GAIN, _MOST_GAIN))


def _exposed(colors: NDArray[Any], gain: NDArray[Any]) -> NDArray[Any]:
    return np.asarray((colors + _SRGB_OFFSET) * gain - _SRGB_OFFSET)


def _run_means(values: Floats, keys: Rows) -> tuple[Floats, Rows]:
    """Return the mean and the length of each run of rows with one key."""
    _, starts, counts = np.unique(keys, return_index=True, return_counts=True)
    return np.add.reduceat(values, starts) / counts[:, None], counts


def _correlation(pairs: Floats) -> float:
    """Return the normalised cross-correlation of pairs of colours, (N, 6), which a change of exposure leaves alone."""
    first, second = np.hsplit(pairs - pairs.mean(axis=0), 2)
    if min(first.std(), second.std()) < _LEAST_CONTRAST:
        return -np.inf if second.std() > _BLANK * max(first.std(), _LEAST_CONTRAST / 2) else np.nan
    return float(np.mean(first * second) / (first.std() * second.std()))
