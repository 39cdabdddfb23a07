"""A camera's position and orientation."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import Floats, check_finite, finite_array, one_of, read_only, unit_vector
from pinray.camera import algebra
from pinray.camera.value import Value
from pinray.errors import InputError

# These signs turn each convention's camera axes into OpenGL's, and back.
AXES = {"opengl": (1.0, 1.0, 1.0), "opencv": (1.0, -1.0, -1.0), "uvn": (1.0, 1.0, -1.0)}
Y_UP = (0.0, 1.0, 0.0)

_PRINTED_PRECISION = 1.8e-3  # A rotation that is printed to three decimals can be this far from orthonormal.
_ROUNDING = 1e-13  # A rotation this close to orthonormal is kept bit for bit, so a stored camera loads back equal.


@dataclass(frozen=True)
class Pose(Value):
    """A rigid transform. The centre is kept apart so that it can be subtracted first, which keeps precision far out."""

    rotation_entries: tuple[float, ...] = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0)
    center_entries: tuple[float, ...] = (0.0, 0.0, 0.0)

    @classmethod
    def of(cls, rotation: Floats, center: Floats) -> "Pose":
        """Make a pose from a centre and a world-from-camera rotation that is nearly orthonormal."""
        check_finite("the camera's position", center)
        while np.abs((gram := rotation.T @ rotation) - np.eye(3)).max() > _ROUNDING:
            for _ in range(2):  # Two Newton steps towards the nearest rotation land well within rounding.
                rotation = rotation @ (1.5 * np.eye(3) - 0.5 * gram)
                gram = rotation.T @ rotation
        return cls(tuple((rotation + 0.0).ravel().tolist()), tuple((center + 0.0).tolist()))

    @classmethod
    def looking(cls, eye: Floats, forward: Floats, up: ArrayLike) -> "Pose":
        return cls.of(algebra.look_rotation(forward, unit_vector("up", up)), eye)

    @classmethod
    def looking_at(cls, eye: ArrayLike, target: ArrayLike, up: ArrayLike) -> "Pose":
        eye = finite_array("eye", eye, (3,))
        offset = finite_array("target", target, (3,)) - eye
        if not offset.any():
            raise InputError(f"target must differ from eye, but both are {tuple(eye.tolist())}")
        return cls.looking(eye, unit_vector("target - eye", offset), up)

    @classmethod
    def from_matrix(cls, name: str, value: ArrayLike, axes: str, *, inverse: bool) -> "Pose":
        """Make a pose from a 4×4 or 3×4 that is world from camera, or camera from world if `inverse` is set."""
        matrix = finite_array(name, value, (4, 4), (3, 4))
        if len(matrix) == 4 and np.abs(matrix[3] - (0, 0, 0, 1)).max() > 1e-6:
            raise InputError(
                f"{name} must be rigid, with a last row of (0, 0, 0, 1), not {tuple(matrix[3].tolist())}: "
                "if it is for row vectors, transpose it"
            )
        linear, translation = matrix[:3, :3], matrix[:3, 3]
        rotation = (linear.T if inverse else linear) * AXES[one_of("axes", axes, AXES)]
        _check_rotation(name, rotation, axes)
        # The centre needs the true inverse: the transpose of a rounded rotation would move a distant camera far.
        return cls.of(rotation, np.asarray(np.linalg.solve(linear, -translation) if inverse else translation, float))

    @cached_property
    def rotation(self) -> Floats:
        """The world-from-camera rotation. Its columns are the camera's right, up and backward directions."""
        return read_only(np.array(self.rotation_entries).reshape(3, 3))

    @cached_property
    def center(self) -> Floats:
        return read_only(np.array(self.center_entries))

    @cached_property
    def world_from_camera(self) -> Floats:
        return _rigid(self.rotation, self.center)

    @cached_property
    def camera_from_world(self) -> Floats:
        return _rigid(self.rotation.T, 0.0 - self.center @ self.rotation)

    def moved(self, offset: Floats, turn: Floats) -> "Pose":
        """Return the pose shifted by `offset` and turned by the rotation vector `turn`, both in the camera's frame."""
        return Pose.of(self.rotation @ algebra.rotation_from_vector(turn), self.center + self.rotation @ offset)

    def step_to(self, other: "Pose") -> tuple[Floats, Floats]:
        """Return the arguments of `moved` that lead to `other`, along a line and the shortest arc."""
        turn = algebra.vector_from_rotation(self.rotation.T @ other.rotation)
        return (other.center - self.center) @ self.rotation, turn


def _rigid(rotation: Floats, translation: Floats) -> Floats:
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = rotation, translation
    return read_only(matrix)


def _check_rotation(name: str, rotation: Floats, axes: str) -> None:
    if np.abs(rotation).max() > 2 or np.abs(rotation.T @ rotation - np.eye(3)).max() > _PRINTED_PRECISION:
        lengths = ", ".join(f"{math.hypot(*axis):.6g}" for axis in rotation.T)
        raise InputError(f"{name} must be rigid, but it scales or shears: its axes have lengths {lengths}")
    if np.linalg.det(rotation) < 0:
        raise InputError(f"{name} must be rigid, but with {axes} axes it mirrors: is one axis flipped?")
