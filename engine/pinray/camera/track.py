"""The cameras between keyframes."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import Floats
from pinray.camera.camera import Camera
from pinray.camera.lenses.blend import LensBlend
from pinray.camera.optics import Focus
from pinray.camera.pose import Pose
from pinray.camera.splines import Curve, RotationCurve
from pinray.errors import InputError

_ON_KEYFRAME = 1e-12  # A share of the span.


class Track:
    """The curves of a `CameraPath`. If it is closed, its first keyframe stands at the end as well."""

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
        # A keyframe with no target lends the curve of targets its nearest neighbour's.
        known = [index for index, aimed in enumerate(self._aimed) if aimed]
        points = np.zeros((len(cameras), 3))
        if known:
            nearest = np.interp(range(len(cameras)), known, range(len(known))).round().astype(int)
            points = np.array([targets[index] for index in known])[nearest]
        eyes = np.array([camera.center for camera in cameras])
        rotations = [camera.pose.rotation for camera in cameras]
        if self._orbits:  # From the target, in the camera's own frame.
            eyes = np.einsum("ni,nij->nj", eyes - points, rotations)

        self._eyes = Curve(eyes, spans, smooth=smooth, closed=closed)
        self._targets = Curve(points, spans, smooth=smooth, closed=closed)
        self._rotations = RotationCurve(rotations, spans, smooth=smooth, closed=closed)
        self._blend = LensBlend([camera.lens for camera in cameras], "a path")
        self._lenses = Curve(self._blend.numbers, spans, smooth=smooth, closed=closed, monotone=True)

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
    """Linear in the distance, or in its reciprocal if one end is infinitely far."""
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
