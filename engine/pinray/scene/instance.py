"""A mesh placed in the world, at rest or in motion."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pinray.arguments import Floats, finite_array, first_fault, read_only
from pinray.errors import InputError
from pinray.rotations import turned_by
from pinray.scene.cloud import PointCloud
from pinray.scene.mesh import Geometry

IDENTITY = read_only(np.eye(4))
_IDENTITY_BYTES = IDENTITY.tobytes()


@dataclass(frozen=True, eq=False)
class Instance:
    """One placement of a mesh or a point cloud. It is immutable: `Scene.add` makes one, and `Scene.set_*` replace it.

    Attributes:
        mesh: The `Mesh` or `PointCloud`.
        world_from_mesh: float64 (4, 4), for column vectors. If the instance moves, this is its transform halfway.
        visible: Whether the instance is drawn.
        name: The instance's name, which by default is the mesh's.
        motion: A pair of float64 (4, 4) transforms, as the shutter opens and as it closes, or None at rest.
        object_id: The index in `scene.objects` of the object that it belongs to.
    """

    mesh: Geometry
    world_from_mesh: Floats
    visible: bool = True
    name: str = ""
    motion: tuple[Floats, Floats] | None = None
    object_id: int = 0
    # This is kept so that rounding does not build up as the object moves. If it is None, it follows from the two
    # transforms to the world.
    _object_from_mesh: Floats | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        for matrix in (self.world_from_mesh, *(self.motion or ())):
            read_only(matrix)

    def __reduce__(self) -> tuple[object, ...]:
        # Unpickling goes through the constructor, since it would otherwise hand back writeable arrays.
        return Instance, tuple(getattr(self, each.name) for each in fields(self))


def affine_transform(name: str, value: ArrayLike | None) -> Floats:
    matrix = finite_array(name, np.eye(4) if value is None else value, (4, 4))
    if matrix[3].tolist() != [0, 0, 0, 1]:  # The full check takes longer than all the rest of moving an instance.
        check_affine(name, matrix)
    return matrix


def check_affine(name: str, matrices: Floats) -> None:
    """Require that each of these matrices, (..., 4, 4), is affine."""
    if np.count_nonzero(is_off := np.abs(matrices[..., 3, :] - (0, 0, 0, 1)) > 1e-9):
        label, place = first_fault(name, is_off.any(axis=-1))
        row = matrices[place][3].tolist()
        raise InputError(f"{label} must end in the row 0 0 0 1, not {row}: transpose a matrix made for row vectors")


def composed(outer: Floats, inner: Floats) -> Floats:
    """Return `outer @ inner`. An identity leaves the other as it is, down to the signs of zeros, which digests see."""
    if _is_identity(outer):
        return inner
    return outer if _is_identity(inner) else outer @ inner


def _is_identity(transform: Floats) -> bool:
    return transform.ndim == 2 and transform.tobytes() == _IDENTITY_BYTES


def exact_inverse(transform: Floats) -> Floats | None:
    """Invert an affine transform, or return None if it flattens space."""
    return _exact_inverse(transform.tobytes())


@lru_cache(maxsize=256)
def _exact_inverse(data: bytes) -> Floats | None:
    """A loop that moves an object asks for one inverse again and again, which takes far longer than the move."""
    transform = np.frombuffer(data).reshape(4, 4)
    return read_only(affine_inverse(transform)) if np.linalg.matrix_rank(transform[:3, :3]) == 3 else None


def affine_inverse(transform: Floats) -> Floats:
    """Invert an affine transform. One that flattens space is inverted along the directions that it keeps."""
    if _is_identity(transform):
        return IDENTITY
    inverse = np.eye(4)
    inverse[:3, :3] = np.linalg.pinv(transform[:3, :3])
    inverse[:3, 3] = -inverse[:3, :3] @ transform[:3, 3]
    return inverse


def moved(
    instance: Instance,
    world_from_mesh: Floats,
    object_from_mesh: Floats | None,
    motion: tuple[Floats, Floats] | None = None,
) -> Instance:
    """Return the instance in another place. A robot's step makes many, and `dataclasses.replace` is slow."""
    for matrix in (world_from_mesh, *(motion or ())):
        matrix.setflags(write=False)
    twin = object.__new__(Instance)
    vars(twin).update(
        vars(instance), world_from_mesh=world_from_mesh, motion=motion, _object_from_mesh=object_from_mesh
    )
    return twin


def stands_same(first: Instance, second: Instance) -> bool:
    if first is second:
        return True
    places, other_places = (
        [each.tobytes() for each in (i.world_from_mesh, *(i.motion or ()))] for i in (first, second)
    )
    return first.mesh is second.mesh and first.visible == second.visible and places == other_places


def in_world(instance: Instance, points: Floats) -> Floats:
    """Transform points, (..., 3), from an instance's mesh space to the world."""
    return points @ instance.world_from_mesh[:3, :3].T + instance.world_from_mesh[:3, 3]


def stretch_of(linear: Floats) -> Floats:
    """Return the largest factor by which each 3×3 matrix lengthens a vector. A cloud's radii grow by that factor."""
    stretch: Floats = np.linalg.norm(linear, ord=2, axis=(-2, -1))
    return stretch


def transform_between(start: Floats, end: Floats, fraction: float) -> Floats:
    """Interpolate two transforms.

    The origin moves on a line, the rotation on the shortest arc, and the stretch linearly.
    """
    (turn0, stretch0), (turn1, stretch1) = _polar(start[:3, :3]), _polar(end[:3, :3])
    result, (axis, angle) = start + fraction * (end - start), _axis_and_angle(turn0.T @ turn1)
    result[:3, :3] = turn0 @ turn_about(axis, fraction * angle) @ (stretch0 + fraction * (stretch1 - stretch0))
    return result


class Velocity(NamedTuple):
    """How an instance changes from the shutter's opening to its closing, as `transform_between` has it.

    At τ from mid-shutter, its linear map is a rotation by τ `turn`, times its own plus τ `stretching`.
    """

    travel: Floats
    turn: Floats
    stretching: Floats

    @classmethod
    def of(cls, start: Floats, end: Floats) -> Velocity:
        (turn0, stretch0), (turn1, stretch1) = _polar(start[:3, :3]), _polar(end[:3, :3])
        axis, angle = _axis_and_angle(turn0.T @ turn1)
        halfway = turn0 @ turn_about(axis, angle / 2)
        return cls(end[:3, 3] - start[:3, 3], turn0 @ axis * angle, halfway @ (stretch1 - stretch0))


def in_world_at(instance: Instance, points: Floats, times: Floats) -> Floats:
    """Transform points, (..., 3), to the world, each at its own time from 0 to 1 of the instance's motion."""
    if instance.motion is None:
        return in_world(instance, points)
    (travel, turn, stretching), shares = Velocity.of(*instance.motion), np.asarray(times) - 0.5
    stretched = points @ instance.world_from_mesh[:3, :3].T + shares[..., None] * (points @ stretching.T)
    return np.asarray(turned_by(stretched, turn, shares) + shares[..., None] * travel + instance.world_from_mesh[:3, 3])


def _polar(linear: Floats) -> tuple[Floats, Floats]:
    """Factor `linear` into a rotation times a symmetric stretch. Any mirroring goes into the stretch."""
    left, _, right = np.linalg.svd(linear)
    turn = left @ right
    turn *= np.sign(np.linalg.det(turn))
    return turn, turn.T @ linear


def _axis_and_angle(turn: Floats) -> tuple[Floats, float]:
    # The eigenvector gives the axis at every angle, 180° included.
    axis = np.linalg.eigh(turn + turn.T).eigenvectors[:, -1]
    cross = np.cross(np.eye(3), axis)
    return axis, np.arctan2(np.sum(cross * turn), np.trace(turn) - 1)


def turn_about(axis: Floats, angle: float) -> Floats:
    """Return the 3×3 rotation by `angle` radians, counter-clockwise as seen from where the axis points."""
    cross = np.cross(np.eye(3), axis / (np.linalg.norm(axis) or 1))
    result: Floats = np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross
    return result


def disc_radii(instance: Instance) -> Floats:
    """Return the radii in the world of a cloud's drawn points. A mesh gives a single 0."""
    if not isinstance(cloud := instance.mesh, PointCloud):
        return np.zeros(1)
    return np.asarray(cloud._radii[cloud._used_rows] * stretch_of(instance.world_from_mesh[:3, :3]))
