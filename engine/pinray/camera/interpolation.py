"""Interpolating a path's keyframes, with splines through their positions, rotations and lenses."""

import itertools
import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import Floats
from pinray.camera import algebra
from pinray.camera.camera import Camera
from pinray.camera.lenses.blend import LensBlend
from pinray.camera.optics import Focus
from pinray.camera.pose import Pose
from pinray.errors import InputError

_ON_KEYFRAME = 1e-12  # A time within this share of a span from a keyframe gives that keyframe's own camera.


class PathInterpolator:
    """The splines of a `CameraPath`. A closed path's first keyframe is repeated at the end."""

    def __init__(
        self,
        cameras: list[Camera],
        times: Floats,
        targets: list[Floats | None],
        interpolation: str,
        closed: bool,
        up: ArrayLike,
    ) -> None:
        self._orbits, self._up = interpolation == "orbit", up
        if self._orbits and any(target is None for target in targets):
            raise InputError('every keyframe of an "orbit" path needs a target')
        if not self._orbits:
            cameras = [
                camera if target is None else camera.look_at(camera.center, target, up)
                for camera, target in zip(cameras, targets, strict=True)
            ]
        if closed and len(cameras) > 1:
            cameras, targets = [*cameras, cameras[0]], [*targets, targets[0]]
            times = np.append(times, times[-1] + np.diff(times).mean())
        self.cameras, self.times = cameras, times
        if len(cameras) == 1:
            return

        spans, smooth = np.diff(times), interpolation == "smooth"
        self._aimed = [target is not None for target in targets]
        # The spline of targets needs a point for every keyframe, so one without a target borrows the nearest.
        known = [index for index, aimed in enumerate(self._aimed) if aimed]
        points = np.zeros((len(cameras), 3))
        if known:
            nearest = np.interp(range(len(cameras)), known, range(len(known))).round().astype(int)
            points = np.array([targets[index] for index in known])[nearest]
        eyes = np.array([camera.center for camera in cameras])
        rotations = [camera.pose.rotation for camera in cameras]
        if self._orbits:  # An orbit interpolates the offset from the target, in the camera's own frame.
            eyes = np.einsum("ni,nij->nj", eyes - points, rotations)

        self._eyes = Spline(eyes, spans, smooth=smooth, closed=closed)
        self._targets = Spline(points, spans, smooth=smooth, closed=closed)
        self._rotations = RotationSpline(rotations, spans, smooth=smooth, closed=closed)
        self._blend = LensBlend([camera.lens for camera in cameras], "a path")
        self._lenses = Spline(self._blend.numbers, spans, smooth=smooth, closed=closed, monotone=True)

    def at(self, time: float) -> Camera:
        if not self.times[0] < time < self.times[-1]:
            return self.cameras[0 if time <= self.times[0] else -1]
        span = int(np.searchsorted(self.times, time)) - 1
        fraction = float((time - self.times[span]) / (self.times[span + 1] - self.times[span]))
        start, end = self.cameras[span : span + 2]
        nearer = start if fraction <= 0.5 else end
        if min(fraction, 1 - fraction) < _ON_KEYFRAME:
            return nearer
        near = _between(start.near or 0.0, end.near or 0.0, fraction)
        far = _between(start.far or math.inf, end.far or math.inf, fraction)
        return replace(
            nearer,
            pose=self._pose(span, fraction),
            lens=self._blend.lens(self._lenses.at(span, fraction)),
            focus=_focus_between(start.focus, end.focus, fraction),
            exposure=start.exposure * (end.exposure / start.exposure) ** fraction,
        ).clipped(near if near < far else None, far)

    def _pose(self, span: int, fraction: float) -> Pose:
        eye, target = self._eyes.at(span, fraction), self._targets.at(span, fraction)
        if self._orbits:
            rotation = self._rotations.at(span, fraction)
            return Pose.of(rotation, target + rotation @ eye)
        if self._aimed[span] and self._aimed[span + 1] and (eye != target).any():
            return Pose.looking_at(eye, target, self._up)
        return Pose.of(self._rotations.at(span, fraction), eye)


def _between(start: float, end: float, fraction: float) -> float:
    """Interpolate a distance linearly, or its reciprocal if one end is infinitely far."""
    if start == end:
        return start
    if math.inf in (start, end):
        return 1 / ((1 - fraction) / start + fraction / end)
    return start + fraction * (end - start)


def _focus_between(start: Focus | None, end: Focus | None, fraction: float) -> Focus | None:
    first, last = start or end, end or start
    if first is None or last is None:
        return None
    aperture = _between(start.aperture if start else 0.0, end.aperture if end else 0.0, fraction)
    return Focus(
        _between(first.distance, last.distance, fraction), aperture, (first if fraction <= 0.5 else last).blades
    )


def tangents(slopes: Floats, spans: Floats, *, closed: bool, monotone: bool = False) -> Floats:
    """Return the rate of change at each knot, given the mean rates `slopes`, (N, C), over the `spans` between knots.

    A knot next to a span with no change gets a rate of 0, so that a repeated keyframe holds still. `monotone` tangents
    keep every column from overshooting its knots.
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


class Spline:
    """A curve through the rows of `values`: piecewise linear, or a cubic with continuous velocity."""

    def __init__(self, values: Floats, spans: Floats, *, smooth: bool, closed: bool, monotone: bool = False) -> None:
        self._values, self._spans, self._steps = values, spans, np.diff(values, axis=0)
        slopes = self._steps / spans[:, None]
        self._rates = tangents(slopes, spans, closed=closed, monotone=monotone) if smooth else None

    def at(self, span: int, fraction: float) -> Floats:
        step = self._steps[span]
        if self._rates is None:
            return np.asarray(self._values[span] + fraction * step)
        leaving, arriving = self._rates[span : span + 2] * self._spans[span] / 3
        return np.asarray(
            self._values[span] + _cumulative_basis(fraction) @ [leaving, step - leaving - arriving, arriving]
        )


class RotationSpline:
    """A curve through `rotations`: slerp, or Kim, Kim and Shin's cubic with continuous angular velocity."""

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
        for share, turn in zip(_cumulative_basis(fraction), (leaving, between, arriving), strict=True):
            start = start @ algebra.rotation_from_vector(share * turn)
        return start


def _turn(start: Floats, end: Floats) -> Floats:
    return np.zeros(3) if (start == end).all() else algebra.vector_from_rotation(start.T @ end)


def _cumulative_basis(t: float) -> Floats:
    """Return the cumulative Bernstein basis: the share of each leg of a cubic's control polygon covered at `t`."""
    return np.array([1 - (1 - t) ** 3, t * t * (3 - 2 * t), t**3])
