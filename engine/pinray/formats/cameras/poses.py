"""Poses in the forms that calibration files give them, nearly all in OpenCV's axes."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import Floats
from pinray.camera.algebra import rotation_from_vector, vector_from_rotation
from pinray.camera.pose import AXES, Pose
from pinray.errors import FormatError
from pinray.formats.cameras.values import numbers

# Rounding to two decimals can change a length of 1 by this much. More is a mistake, such as columns out of order.
_ROUNDING = 0.02

BARE_CONVENTIONS = "world from camera; OpenCV's axes; a name such as w2c or ob_in_cam reverses the poses"


def from_position(rotation: Floats, center: ArrayLike, axes: str = "opencv") -> Pose:
    """Make a pose from a world-from-camera rotation and the camera's centre."""
    return Pose.from_matrix("the pose", np.column_stack([rotation, center]), axes, inverse=False)


def from_extrinsics(rotation: Floats, translation: ArrayLike, axes: str = "opencv") -> Pose:
    """Make a pose from a camera-from-world rotation and translation."""
    return Pose.from_matrix("the pose", np.column_stack([rotation, translation]), axes, inverse=True)


def from_matrix(name: str, value: object, axes: str = "opencv", *, inverse: bool = False) -> Pose:
    """Make a pose from 12 or 16 numbers by rows: world from camera, or camera from world with `inverse`."""
    return Pose.from_matrix(name, numbers(name, value, 12, 16).reshape(-1, 4), axes, inverse=inverse)


def from_projection(projection: Floats) -> Pose:
    """Return the pose of a rectified camera, whose 3×4 projection is K·[I | t]."""
    return from_extrinsics(np.eye(3), np.linalg.solve(projection[:, :3], projection[:, 3]))


def carried(carrier: Pose, mount: Pose) -> Pose:
    """Return the pose of a camera that has the pose `mount` in the frame of `carrier`, with OpenCV's axes."""
    turn = carrier.rotation * AXES["opencv"]
    return Pose.of(turn @ mount.rotation, carrier.center + turn @ mount.center)


def inverse(pose: Pose) -> Pose:
    """Return the world's pose in the camera's frame, with OpenCV's axes."""
    return from_extrinsics(pose.rotation * AXES["opencv"], pose.center)


def moved(pose: Pose, rotation: Floats, translation: ArrayLike = (0, 0, 0), scale: float = 1.0) -> Pose:
    """Return the pose in a new world, where a point p of the old one lies at scale · rotation · p + translation."""
    return Pose.of(rotation @ pose.rotation, scale * (rotation @ pose.center) + np.asarray(translation, float))


def checked_rotation(name: str, entries: Floats) -> Floats:
    return Pose.from_matrix(name, np.column_stack([entries.reshape(3, 3), [0, 0, 0]]), "opengl", inverse=False).rotation


def quaternion_rotation(w: float, x: float, y: float, z: float) -> Floats:
    length, sine = math.hypot(w, x, y, z), math.hypot(x, y, z)
    if abs(length - 1) > _ROUNDING:
        raise FormatError(f"the quaternion must have length 1, not {length:.3g}")
    return rotation_from_vector(np.array([x, y, z]) / (sine or 1) * 2 * math.atan2(sine, w))


def rotation_quaternion(rotation: Floats) -> tuple[float, ...]:
    """Return a rotation's quaternion as w, x, y, z."""
    vector = vector_from_rotation(rotation)
    angle = math.hypot(*vector)
    return math.cos(angle / 2), *(vector / (angle or 1) * math.sin(angle / 2)).tolist()


# A camera whose file gives no pose gets this one, which makes its own frame the world.
ORIGIN = from_position(np.eye(3), (0, 0, 0))
