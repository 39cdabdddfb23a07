"""A camera's position and orientation."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import Floats, check_finite, finite_array, first_fault, one_of, read_only, unit_vector
from pinray.camera import algebra
from pinray.camera.value import Value
from pinray.errors import InputError

# These signs turn each convention's camera axes into OpenGL's, and back.
AXES = {"opengl": (1.0, 1.0, 1.0), "opencv": (1.0, -1.0, -1.0), "uvn": (1.0, 1.0, -1.0)}
Y_UP = (0.0, 1.0, 0.0)

_IDENTITY, _LAST_ROW = np.eye(3), np.eye(4)[3]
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
        return cls.exactly(_orthonormal(rotation) + 0.0, center + 0.0)

    @classmethod
    def exactly(cls, rotation: Floats, center: Floats) -> "Pose":
        """Make a pose from parts that have been checked, and keep them bit for bit."""
        return cls(tuple(rotation.ravel().tolist()), tuple(center.tolist()))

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
        return cls.exactly(*rigid_parts(name, finite_array(name, value, (4, 4), (3, 4)), axes, inverse=inverse))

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


def rigid_parts(name: str, matrices: Floats, axes: str, *, inverse: bool) -> tuple[Floats, Floats]:
    """Return the world-from-camera rotations, (..., 3, 3), and the centres, (..., 3), of rigid matrices.

    Those are (..., 4, 4) or (..., 3, 4), and are world from camera, or camera from world if `inverse` is set.
    """
    if matrices.shape[-2] == 4 and (errors := np.abs(matrices[..., 3, :] - _LAST_ROW)).max(initial=0) > 1e-6:
        label, place = first_fault(name, errors.max(axis=-1) > 1e-6)
        raise InputError(
            f"{label} must be rigid, with a last row of (0, 0, 0, 1), not {tuple(matrices[place][3].tolist())}: "
            "if it is for row vectors, transpose it"
        )
    linear, translations = matrices[..., :3, :3], matrices[..., :3, 3]
    rotations = (linear.mT if inverse else linear) * AXES[one_of("axes", axes, AXES)]
    error = _check_rotations(name, rotations, axes)
    if inverse:
        # The centre needs the true inverse: the transpose of a rounded rotation would move a distant camera far.
        translations = np.asarray(np.linalg.solve(linear, -translations[..., None])[..., 0], float)
        check_finite("the camera's position", translations)
    return (_orthonormal(rotations) if error > _ROUNDING else rotations) + 0.0, translations + 0.0


def _orthonormal(rotations: Floats) -> Floats:
    """Return the nearest rotation to each of these. One that is orthonormal within rounding is left as it is."""
    while (errors := np.abs((gram := rotations.mT @ rotations) - _IDENTITY)).max(initial=0) > _ROUNDING:
        stepped = rotations
        for _ in range(2):  # Two Newton steps towards the nearest rotation land well within rounding.
            stepped = stepped @ (1.5 * _IDENTITY - 0.5 * gram)
            gram = stepped.mT @ stepped
        rotations = np.where(errors.max(axis=(-2, -1), keepdims=True) > _ROUNDING, stepped, rotations)
    return rotations


def _rigid(rotation: Floats, translation: Floats) -> Floats:
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = rotation, translation
    return read_only(matrix)


def _check_rotations(name: str, rotations: Floats, axes: str) -> float:
    """Refuse what is not nearly a rotation, and return how far from orthonormal the worst of these is."""
    bounded = np.minimum(np.maximum(rotations, -2.0), 2.0)  # Huge entries would overflow when they are squared.
    errors = np.abs(bounded.mT @ bounded - _IDENTITY)
    if (worst := float(errors.max(initial=0))) > _PRINTED_PRECISION:
        label, place = first_fault(name, errors.max(axis=(-2, -1)) > _PRINTED_PRECISION)
        lengths = ", ".join(f"{math.hypot(*axis):.6g}" for axis in rotations[place].T)
        raise InputError(f"{label} must be rigid, but it scales or shears: its axes have lengths {lengths}")
    if np.count_nonzero(mirrors := np.linalg.det(rotations) < 0):
        label, _ = first_fault(name, mirrors)
        raise InputError(f"{label} must be rigid, but with {axes} axes it mirrors: is one axis flipped?")
    return worst
