"""Cameras that change with time."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import Floats, finite_array, number, one_of, positive, unit_vector, whole_number
from pinray.camera import algebra
from pinray.camera.camera import Camera
from pinray.camera.interpolation import PathInterpolator
from pinray.camera.pose import Y_UP, Pose
from pinray.camera.value import Value
from pinray.errors import InputError
from pinray.limits import check_limit

INTERPOLATIONS = ("linear", "smooth", "orbit")
_MAX_VIEWS = 10_000_000
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


@dataclass(frozen=True)
class Keyframe(Value):
    """A camera at one moment of a `CameraPath`. The arguments read back as attributes.

    Args:
        camera: The `Camera` at that moment.
        time: The moment, in any unit. Either all the keyframes of a path have a time, or none has.
        target: (3,) a world point. A linear or smooth path aims the camera at it, and an orbit goes around it.
    """

    camera: Camera
    time: float | None = None
    target: ArrayLike | None = None

    def __post_init__(self) -> None:
        _require_camera("camera", self.camera)
        self.__dict__.update(
            time=None if self.time is None else number("time", self.time, -1e100, 1e100),
            target=None if self.target is None else tuple(finite_array("target", self.target, (3,)).tolist()),
        )


@dataclass(frozen=True, init=False)
class CameraPath(Value):
    """A camera that moves through keyframes. It is an immutable value, and the arguments read back as attributes.

    Zoom, shift, distortion, clipping, focus and exposure change along with the pose. Between two keyframes with
    targets, a linear or smooth path tracks the target.

    Args:
        keyframes: `Keyframe`s or bare `Camera`s, of one size and one kind of lens, in order of time. Without times they
            stand at 0, 1, 2 and so on.
        interpolation: "linear" for lines and shortest arcs, "smooth" for cubics with continuous velocity, or "orbit"
            for arcs around the keyframes' targets, which keep their place in the image.
        closed: Whether the path returns to its first keyframe after the last.
        up: (3,) the world's up, with which a camera that tracks a target stays level.
    """

    keyframes: tuple[Keyframe, ...]
    interpolation: str
    closed: bool
    up: tuple[float, ...]

    def __init__(
        self,
        keyframes: Iterable[Keyframe | Camera],
        interpolation: str = "linear",
        closed: bool = False,
        up: ArrayLike = Y_UP,
    ) -> None:
        unit_vector("up", up)
        self.__dict__.update(
            keyframes=_timed(keyframes),
            interpolation=one_of("interpolation", interpolation, INTERPOLATIONS),
            closed=bool(one_of("closed", closed, (False, True))),
            up=tuple(finite_array("up", up, (3,)).tolist()),
        )
        self._interpolator  # noqa: B018 (Building it refuses keyframes that cannot be interpolated.)

    @classmethod
    def turntable(
        cls, camera: Camera, center: ArrayLike, up: ArrayLike = Y_UP, elevation: float | None = None
    ) -> CameraPath:
        """Make one full turn around a vertical axis, at an even speed, towards the camera's right.

        Args:
            camera: The first view.
            center: (3,) a world point on the axis. It keeps its place in the image.
            up: (3,) the direction of the axis.
            elevation: The camera's angle above the horizon as seen from `center`, from -90 to 90 degrees. The camera is
                swung there about `center`, at the same distance. By default it stays where it is.

        Returns:
            A closed orbit of duration 4. Its `cameras(n)` are 360 / n degrees apart.
        """
        _require_camera("camera", camera)
        center = finite_array("center", center, (3,))
        if elevation is not None:
            camera = _at_elevation(camera, center, unit_vector("up", up), number("elevation", elevation, -90, 90))
        quarters = [camera, *(camera.orbit(center, degrees, up=up) for degrees in (90, 180, 270))]
        return cls([Keyframe(quarter, target=center) for quarter in quarters], "orbit", closed=True, up=up)

    @classmethod
    def sphere(cls, camera: Camera, center: ArrayLike, n: int, up: ArrayLike = Y_UP) -> CameraPath:
        """Spread views evenly over a sphere, on a Fibonacci spiral from top to bottom.

        Args:
            camera: The camera whose lens and optics every view has. Its distance from `center` is the radius.
            center: (3,) the sphere's centre in the world, at which every view looks.
            n: The number of views.
            up: (3,) the world's up, which is the sphere's pole.

        Returns:
            An open orbit with `n` keyframes. Its `cameras()` are the views.
        """
        _require_camera("camera", camera)
        center, pole = finite_array("center", center, (3,)), unit_vector("up", up)
        radius = positive("the distance from camera to center", math.dist(camera.center, center))
        level = algebra.look_rotation(algebra.level_forward(pole), pole)
        keyframes = []
        for index in range(_count(n)):
            height, azimuth = 1 - (2 * index + 1) / n, index * _GOLDEN_ANGLE
            ring = math.sqrt(1 - height * height)
            outward = level @ (ring * math.sin(azimuth), height, ring * math.cos(azimuth))
            keyframes.append(Keyframe(camera.look_from(center, -outward, radius, up), target=center))
        return cls(keyframes, "orbit", up=up)

    @classmethod
    def dolly_zoom(cls, camera: Camera, target: ArrayLike, factor: float) -> CameraPath:
        """Move along the optical axis and zoom to match, so that the target's plane keeps its size.

        Args:
            camera: The first view. It must not be parallel.
            target: (3,) a world point in front of the camera.
            factor: The target's depth at the end, as a multiple of its depth at the start.

        Returns:
            A linear path of two keyframes, at times 0 and 1.
        """
        _require_camera("camera", camera)
        if camera.is_parallel:
            raise InputError("camera must not be parallel: moving one along its axis changes nothing")
        depth = float((finite_array("target", target, (3,)) - camera.center) @ camera.view_direction)
        if depth <= 0:
            raise InputError("target must be in front of the camera")
        back = depth * (positive("factor", factor) - 1)
        end = camera.translate(forward=-back).zoom(factor)
        if camera.focus and camera.focus.distance + back > 0:
            end = replace(end, focus=replace(camera.focus, distance=camera.focus.distance + back))
        return cls([camera, end.clipped(far=camera.far and camera.far + max(back, 0))])

    @property
    def duration(self) -> float:
        """The time from the first keyframe to the last.

        A closed path takes one more span, of average length, to return to the first.
        """
        return float(self._interpolator.times[-1] - self._interpolator.times[0])

    def at(self, time: float) -> Camera:
        """Evaluate the path at one moment.

        Args:
            time: The moment, in the keyframes' unit. Outside their times an open path stands still, and a closed one
                goes round again.

        Returns:
            The `Camera` at that moment.
        """
        start, time = float(self._interpolator.times[0]), number("time", time)
        if self.closed and self.duration:
            time = start + (time - start) % self.duration
        return self._interpolator.at(time)

    def cameras(self, n: int | None = None) -> list[Camera]:
        """Sample the path at evenly spaced times.

        Args:
            n: The number of cameras, or None for those of the keyframes.

        Returns:
            A list of `Camera`s. It includes both ends of an open path, and does not repeat a closed path's start.
        """
        if n is None:
            return self._interpolator.cameras[: len(self.keyframes)]
        times = np.linspace(
            self._interpolator.times[0], self._interpolator.times[-1], _count(n), endpoint=not self.closed
        )
        return [self._interpolator.at(time) for time in times.tolist()]

    @cached_property
    def _interpolator(self) -> PathInterpolator:
        frames = self.keyframes
        targets = [None if frame.target is None else np.array(frame.target) for frame in frames]
        times = np.array([frame.time for frame in frames])
        return PathInterpolator(
            [frame.camera for frame in frames], times, targets, self.interpolation, self.closed, self.up
        )

    def __repr__(self) -> str:
        return f"<CameraPath: {len(self.keyframes)} keyframes, {self.interpolation}{', closed' * self.closed}>"


def interpolate(camera0: Camera, camera1: Camera, n: int) -> list[Camera]:
    """Interpolate between two cameras, moving along a line and turning by the shortest arc.

    Args:
        camera0: The first `Camera`.
        camera1: The last, which must have the same size and kind of lens.
        n: The number of cameras, both ends included.

    Returns:
        A list of `n` evenly spaced `Camera`s. Zoom, distortion, clipping, focus and exposure change along it too.
    """
    _require_camera("camera0", camera0)
    _require_camera("camera1", camera1)
    return CameraPath([camera0, camera1]).cameras(n)


def _at_elevation(camera: Camera, center: Floats, up: Floats, degrees: float) -> Camera:
    """Swing the camera within the vertical plane through it and `center`, which keeps its place in the image."""
    outward = (camera.center - center) / positive(
        "the distance from camera to center", math.dist(camera.center, center)
    )
    axis = np.cross(outward, up)
    angle = math.radians(degrees) - math.atan2(outward @ up, level := math.hypot(*axis))
    turn = algebra.rotation_from_vector(angle * (axis / level if level > 1e-9 else -camera.right))
    return replace(camera, pose=Pose.of(turn @ camera.pose.rotation, center + turn @ (camera.center - center)))


def _timed(keyframes: Iterable[Keyframe | Camera]) -> tuple[Keyframe, ...]:
    if not isinstance(keyframes, Iterable):
        raise InputError(f"keyframes must be a list of Keyframes or Cameras, not {type(keyframes).__name__}")
    frames = [frame if isinstance(frame, Keyframe) else Keyframe(frame) for frame in keyframes]
    if not frames:
        raise InputError("keyframes must hold at least one keyframe")
    times = [frame.time for frame in frames if frame.time is not None]
    if not times:
        return tuple(replace(frame, time=index) for index, frame in enumerate(frames))
    if len(times) < len(frames):
        raise InputError("keyframes must all have a time, or none may")
    for earlier, later in itertools.pairwise(times):
        if later - earlier < 1e-100:
            raise InputError(f"keyframes must have increasing times, but {later:g} follows {earlier:g}")
    return tuple(frames)


def _count(n: int) -> int:
    check_limit("views", whole_number("n", n, at_least=1), _MAX_VIEWS)
    return n


def _require_camera(name: str, value: object) -> None:
    if not isinstance(value, Camera):
        raise InputError(f"{name} must be a Camera, not {type(value).__name__}")
