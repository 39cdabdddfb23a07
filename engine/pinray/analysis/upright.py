"""Which way is up, going by how cameras were held."""

import math
from collections.abc import Collection

import numpy as np

from pinray.arguments import Floats
from pinray.camera import Camera

_SNAP = math.cos(math.radians(25))


def upright(cameras: Collection[Camera], up: Floats) -> Floats:
    """`up`, unless the cameras are not level with it: a reconstruction's axes point anywhere."""
    mean = np.mean([camera.up for camera in cameras], axis=0)
    is_level = np.median([abs(camera.right @ up) for camera in cameras]) < 0.3 and mean @ up > 0.3
    return up if is_level or np.linalg.norm(mean) < 0.3 else snapped(mean)


def snapped(direction: Floats) -> Floats:
    """As a unit vector, or the axis that it is close to."""
    unit: Floats = direction / np.linalg.norm(direction)
    return np.sign(unit) * (np.abs(unit) > _SNAP) + 0.0 if np.abs(unit).max() > _SNAP else unit
