"""Poses in the forms that calibration files give them, nearly all in OpenCV's axes."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import Floats
from pinray.camera.algebra import rotation_from_vector, vector_from_rotation
from pinray.camera.pose import Pose
from pinray.errors import FormatError

# What rounding to two decimals can do to a length of 1. More than that is a mistake, such as columns out of order.
_ROUNDING = 0.02


def from_position(rotation: Floats, center: ArrayLike) -> Pose:
    """From world from camera."""
    return Pose.from_matrix("the pose", np.column_stack([rotation, center]), "opencv", inverse=False)


def from_extrinsics(rotation: Floats, translation: ArrayLike) -> Pose:
    """From camera from world."""
    return Pose.from_matrix("the pose", np.column_stack([rotation, translation]), "opencv", inverse=True)


def quaternion_rotation(w: float, x: float, y: float, z: float) -> Floats:
    length, sine = math.hypot(w, x, y, z), math.hypot(x, y, z)
    if abs(length - 1) > _ROUNDING:
        raise FormatError(f"the quaternion must have length 1, not {length:.3g}")
    return rotation_from_vector(np.array([x, y, z]) / (sine or 1) * 2 * math.atan2(sine, w))


def rotation_quaternion(rotation: Floats) -> tuple[float, ...]:
    """w, x, y, z."""
    vector = vector_from_rotation(rotation)
    angle = math.hypot(*vector)
    return math.cos(angle / 2), *(vector / (angle or 1) * math.sin(angle / 2)).tolist()


# For a camera whose file gives no pose: the world is its own frame.
ORIGIN = from_position(np.eye(3), (0, 0, 0))
