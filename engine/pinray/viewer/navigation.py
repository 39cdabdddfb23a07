"""How keys and the mouse move a camera. Each move is a function from a camera to a camera."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.camera.pose import Pose

_TURN_RATE = 70.0  # degrees a second
_LOOK_DEGREES, _ORBIT_DEGREES = 110.0, 200.0  # for a drag as long as the image is high
_STEEPEST = 89.0


class Thrust(NamedTuple):
    """Each from -1 to 1."""

    right: float = 0
    up: float = 0
    forward: float = 0
    turn: float = 0
    tilt: float = 0
    roll: float = 0


class Pull(NamedTuple):
    """A drag between two image positions, that began over the world point `pivot`."""

    start: Floats
    end: Floats
    pivot: Floats


DragMove = Callable[[Camera, Pull, Floats], Camera]


def fly(camera: Camera, thrust: Thrust, seconds: float, speed: float, up: Floats) -> Camera:
    """Half the turn comes before the move and half after, so that a curve barely depends on the frame rate."""
    half = _TURN_RATE * seconds / 2

    def turned(camera: Camera) -> Camera:
        if not any(thrust[3:]):
            return camera
        return _swung(camera, camera.center, thrust.turn * half, -thrust.tilt * half, up).roll(thrust.roll * half)

    step = speed * seconds / max(math.hypot(*thrust[:3]), 1)
    return turned(turned(camera).translate(thrust.right * step, thrust.up * step, thrust.forward * step))


def look(camera: Camera, pull: Pull, up: Floats) -> Camera:
    right, down = (pull.end - pull.start) * _LOOK_DEGREES / camera.size[1]
    return _swung(camera, camera.center, right, down, up)


def orbit(camera: Camera, pull: Pull, up: Floats) -> Camera:
    right, down = (pull.end - pull.start) * _ORBIT_DEGREES / camera.size[1]
    return _swung(camera, pull.pivot, right, down, up)


def pan(camera: Camera, pull: Pull, up: Floats) -> Camera:
    """The pivot follows the cursor, at the same depth; or at the same distance, if the lens bends lines."""
    offset = pull.pivot - camera.center
    if camera.is_linear or camera.is_parallel:
        carried = camera.unproject(pull.end, offset @ camera.view_direction)
    else:
        carried = camera.center + camera.rays(pull.end)[1] * np.linalg.norm(offset)
    return _shifted(camera, pull.pivot - carried) if np.isfinite(carried).all() else camera


def approach(camera: Camera, point: Floats, factor: float) -> Camera:
    """Make what is at `point` look `factor` times as large, and keep it where it is in the image."""
    offset = (point - camera.center) * (1 - 1 / factor)
    if not camera.is_parallel:
        return _shifted(camera, offset)
    ray = camera.rays(camera.lens.pivot)[1]
    return _shifted(
        camera.zoom(factor), offset - ray * (offset @ camera.view_direction) / (ray @ camera.view_direction)
    )


def _swung(camera: Camera, pivot: Floats, right: float, down: float, up: Floats) -> Camera:
    """Turn the view right and down the screen by going around `pivot`. It adds no roll, and stops at the poles."""
    elevation = math.degrees(math.asin(np.clip(camera.view_direction @ up, -1, 1)))
    roll = math.atan2(camera.right @ up, camera.up @ up) if abs(elevation) < 89.9 else 0.0
    right, down = right * math.cos(roll) + down * math.sin(roll), down * math.cos(roll) - right * math.sin(roll)
    down = float(np.clip(down, min(elevation - _STEEPEST, 0), max(elevation + _STEEPEST, 0)))
    # Orbiting is defined for a level camera.
    swung = camera.roll(math.degrees(roll)).orbit(pivot, -right, down, up)
    return swung.roll(-math.degrees(roll))


def _shifted(camera: Camera, offset: Floats) -> Camera:
    return replace(camera, pose=Pose.of(camera.pose.rotation, camera.center + offset))
