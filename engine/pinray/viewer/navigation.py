"""How keys and the mouse move a camera. Each move is a function from a camera to a camera."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.camera.pose import Pose

_TURN_RATE = 70.0  # The keys turn the camera this many degrees a second.
_LOOK_DEGREES, _ORBIT_DEGREES = 110.0, 200.0  # A drag as long as the image is high turns it this far.
_STEEPEST = 89.0


class FlyInput(NamedTuple):
    """The held keys' demand for each kind of motion, from -1 to 1."""

    right: float = 0
    up: float = 0
    forward: float = 0
    turn: float = 0
    tilt: float = 0
    roll: float = 0


class DragInput(NamedTuple):
    """One step of a drag, between two image positions. The drag began over the world point `pivot`."""

    start: Floats
    end: Floats
    pivot: Floats


DragMove = Callable[[Camera, DragInput, Floats], Camera]


def fly(camera: Camera, fly_input: FlyInput, seconds: float, speed: float, up: Floats) -> Camera:
    """Fly for `seconds`. Half the turn precedes the move and half follows, so curves barely depend on frame rate."""
    half = _TURN_RATE * seconds / 2

    def turned(camera: Camera) -> Camera:
        if not any(fly_input[3:]):
            return camera
        return _orbited(camera, camera.center, fly_input.turn * half, -fly_input.tilt * half, up).roll(
            fly_input.roll * half
        )

    step = speed * seconds / max(math.hypot(*fly_input[:3]), 1)
    return turned(turned(camera).translate(fly_input.right * step, fly_input.up * step, fly_input.forward * step))


def look(camera: Camera, drag_input: DragInput, up: Floats) -> Camera:
    right, down = (drag_input.end - drag_input.start) * _LOOK_DEGREES / camera.size[1]
    return _orbited(camera, camera.center, right, down, up)


def orbit(camera: Camera, drag_input: DragInput, up: Floats) -> Camera:
    right, down = (drag_input.end - drag_input.start) * _ORBIT_DEGREES / camera.size[1]
    return _orbited(camera, drag_input.pivot, right, down, up)


def pan(camera: Camera, drag_input: DragInput, up: Floats) -> Camera:
    """Move so that the pivot follows the cursor at a constant depth, or a constant distance if the lens distorts."""
    offset = drag_input.pivot - camera.center
    if camera.is_linear or camera.is_parallel:
        carried = camera.unproject(drag_input.end, offset @ camera.view_direction)
    else:
        carried = camera.center + camera.rays(drag_input.end)[1] * np.linalg.norm(offset)
    return _shifted(camera, drag_input.pivot - carried) if np.isfinite(carried).all() else camera


def approach(camera: Camera, point: Floats, factor: float) -> Camera:
    """Make what is at `point` look `factor` times as large, and keep it where it is in the image."""
    offset = (point - camera.center) * (1 - 1 / factor)
    if not camera.is_parallel:
        return _shifted(camera, offset)
    ray = camera.rays(camera.lens.pivot)[1]
    return _shifted(
        camera.zoom(factor), offset - ray * (offset @ camera.view_direction) / (ray @ camera.view_direction)
    )


def _orbited(camera: Camera, pivot: Floats, right: float, down: float, up: Floats) -> Camera:
    """Turn the view right and down the screen by going around `pivot`. This adds no roll, and stops at the poles."""
    elevation = math.degrees(math.asin(np.clip(camera.view_direction @ up, -1, 1)))
    roll = math.atan2(camera.right @ up, camera.up @ up) if abs(elevation) < 89.9 else 0.0
    right, down = right * math.cos(roll) + down * math.sin(roll), down * math.cos(roll) - right * math.sin(roll)
    down = float(np.clip(down, min(elevation - _STEEPEST, 0), max(elevation + _STEEPEST, 0)))
    # Orbiting is defined for a level camera, so the roll is taken out and then put back.
    swung = camera.roll(math.degrees(roll)).orbit(pivot, -right, down, up)
    return swung.roll(-math.degrees(roll))


def _shifted(camera: Camera, offset: Floats) -> Camera:
    return replace(camera, pose=Pose.of(camera.pose.rotation, camera.center + offset))
