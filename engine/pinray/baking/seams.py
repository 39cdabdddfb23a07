"""Chooses the region that a photograph takes over, as a minimum cut that runs where it agrees with what is there.

Point by point, the choice would follow a scan's noise, and shred any pattern on which two poses disagree.
"""

from typing import NamedTuple

import numpy as np

from pinray.arguments import Floats32
from pinray.baking.lattice import Lattice, Rows

_MOST_HANDICAP = 8.0  # On either side of a seam, a point goes to a photograph that sees it this many times as well.
_TAKEOVER = 1.2  # A photograph that is no better than this is not worth a seam, nor the rays.
# A seam across so many sRGB steps costs as much as a strip one cell wide gains by weights that are e times as large.
_STEPS_A_CELL = 4.0
_LEAST_STEPS = 3.0
_ITERATIONS = 250


class Claim(NamedTuple):
    """Each node has 1 where the photograph takes over, -1 where it does not, and 0 where it has no say."""

    lattice: Lattice
    sides: Floats32

    def handicaps(self, rows: Rows) -> Floats32:
        """Return how many times as well the photograph must see these points to take them."""
        return np.power(np.float32(_MOST_HANDICAP), -self.lattice.interpolate(self.sides, rows)[:, 0])


def claim(lattice: Lattice, rows: Rows, offered: Floats32, held: Floats32, differences: Floats32) -> Claim:
    """Some points have `held` weights and are `offered` others, whose colours differ by so many sRGB steps."""
    ratios = np.clip(offered, held / _MOST_HANDICAP, None) / np.maximum(held, offered / _MOST_HANDICAP)
    votes = np.column_stack([np.ones(len(rows)), np.log(ratios / _TAKEOVER), np.where(held > 0, differences, 0)])
    counts, gains, steps = lattice.splat(rows, votes).T
    voting = np.flatnonzero(counts)
    counts, gains, steps = counts[voting], gains[voting], steps[voting] / counts[voting] + _LEAST_STEPS
    first, second = lattice.edges_among(voting)
    costs = np.minimum(counts[first], counts[second]) * (steps[first] + steps[second]) / (2 * _STEPS_A_CELL)
    sides = np.zeros((len(lattice), 1), np.float32)
    sides[voting, 0] = np.sign(_denoised(gains, first, second, costs)) * np.minimum(counts, 1)
    return Claim(lattice, sides)


def _denoised(values: Floats32, first: Rows, second: Rows, costs: Floats32) -> Floats32:
    """Minimise total variation on a graph, by Beck and Teboulle's fast gradient projection.

    Chambolle showed that where the result is positive is a minimum cut.
    """

    def after(flows: Floats32) -> Floats32:
        moved = np.bincount(second, flows, len(values)) - np.bincount(first, flows, len(values))
        return np.asarray(values + moved, np.float32)

    flows = ahead = np.zeros_like(costs)
    for iteration in range(_ITERATIONS):
        levels = after(ahead)
        # A node has up to six edges, so a longer step could diverge.
        stepped = ahead + (levels.take(first) - levels.take(second)) / 12
        previous, flows = flows, stepped.clip(-costs, costs)
        ahead = flows + iteration / (iteration + 3) * (flows - previous)
    return after(flows)
