"""Curves through values and rotations at given times."""

import itertools

import numpy as np

from pinray.arguments import Floats
from pinray.camera import algebra


def tangents(slopes: Floats, spans: Floats, *, closed: bool, monotone: bool = False) -> Floats:
    """The rate of change at each knot, from the mean rate `slopes` (N, C) over each of the `spans` between them.

    A knot beside a hold is at rest, so the hold is kept. `monotone` tangents keep every column between its knots.
    """
    around = np.arange(-1, len(spans) + 1)
    around = around % len(spans) if closed else np.clip(around, 0, len(spans) - 1)
    before, after = slopes[around[:-1]], slopes[around[1:]]
    share = (spans[around[1:]] / (spans[around[:-1]] + spans[around[1:]]))[:, None]
    rates = share * before + (1 - share) * after
    if monotone:
        steepest = 3 * np.minimum(np.abs(before), np.abs(after)) * (before * after > 0)
        return np.asarray(np.clip(rates, -steepest, steepest))
    return np.asarray(rates * before.any(1, keepdims=True) * after.any(1, keepdims=True))


class Curve:
    """Through the rows of `values`: straight, or as a cubic with continuous velocity."""

    def __init__(self, values: Floats, spans: Floats, *, smooth: bool, closed: bool, monotone: bool = False) -> None:
        self._values, self._spans, self._steps = values, spans, np.diff(values, axis=0)
        slopes = self._steps / spans[:, None]
        self._rates = tangents(slopes, spans, closed=closed, monotone=monotone) if smooth else None

    def at(self, span: int, fraction: float) -> Floats:
        step = self._steps[span]
        if self._rates is None:
            return np.asarray(self._values[span] + fraction * step)
        leaving, arriving = self._rates[span : span + 2] * self._spans[span] / 3
        return np.asarray(self._values[span] + _shares(fraction) @ [leaving, step - leaving - arriving, arriving])


class RotationCurve:
    """Through `rotations`: by the shortest arcs, or as Kim, Kim and Shin's cubic with continuous angular velocity."""

    def __init__(self, rotations: list[Floats], spans: Floats, *, smooth: bool, closed: bool) -> None:
        self._rotations, self._spans = rotations, spans
        self._turns = np.array([_turn(start, end) for start, end in itertools.pairwise(rotations)])
        self._rates = tangents(self._turns / spans[:, None], spans, closed=closed) if smooth else None

    def at(self, span: int, fraction: float) -> Floats:
        start, end = self._rotations[span : span + 2]
        if self._rates is None:
            return start @ algebra.rotation_from_vector(fraction * self._turns[span])
        leaving, arriving = self._rates[span : span + 2] * self._spans[span] / 3
        between = _turn(start @ algebra.rotation_from_vector(leaving), end @ algebra.rotation_from_vector(-arriving))
        for share, turn in zip(_shares(fraction), (leaving, between, arriving), strict=True):
            start = start @ algebra.rotation_from_vector(share * turn)
        return start


def _turn(start: Floats, end: Floats) -> Floats:
    return np.zeros(3) if (start == end).all() else algebra.vector_from_rotation(start.T @ end)


def _shares(t: float) -> Floats:
    """How much of each leg of a cubic Bézier curve's control polygon has been covered."""
    return np.array([1 - (1 - t) ** 3, t * t * (3 - 2 * t), t**3])
