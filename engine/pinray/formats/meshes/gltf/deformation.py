"""Morph targets and skinning."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.formats.meshes.clouds.common import given_normals
from pinray.formats.meshes.gltf.entry import Entry
from pinray.formats.meshes.gltf.nodes import Pose
from pinray.formats.meshes.gltf.vertices import Vertices
from pinray.scene import Geometry, Mesh, PointCloud

_MIRROR = np.diag([-1.0, 1, 1, 1])
# This is a share of the mesh's size. Inverse bind matrices are single precision, so they undo a joint no better.
_ROUNDING = 1e-6


@dataclass(frozen=True)
class _Shape:
    vertices: Floats
    normals: Floats | None
    tangents: Floats | None


class Deformable:
    """A mesh or a cloud as the file stores it, and the runs of vertices that it was joined from."""

    def __init__(self, rest: Geometry, runs: list[Vertices]) -> None:
        self.rest = rest
        self._runs = runs
        self._offsets: dict[tuple[int, str], NDArray[Any] | None] = {}
        self._last_morphed: tuple[bytes, Geometry] | None = None

    def morphed(self, weights: Floats) -> Geometry:
        """Apply morph weights. Consecutive calls with the same weights return the same mesh."""
        if not weights.any():
            return self.rest
        if self._last_morphed is None or self._last_morphed[0] != weights.tobytes():
            self._last_morphed = weights.tobytes(), self._with(self._morph(weights))
        return self._last_morphed[1]

    def skinned(self, weights: Floats, world_from_bound: Floats, is_animated: bool) -> tuple[Geometry, Floats]:
        """Morph the mesh and skin it with these (joints, 4, 4) matrices. Return it with its `world_from_mesh`.

        If a skin at rest only moves the mesh as a whole, the mesh keeps the file's vertices.
        """
        joints, shares = self._influences
        if joints.max() >= len(world_from_bound):
            raise self._runs[0].primitive.error(
                f"joint {joints.max():,} is out of range for a skin of {len(world_from_bound):,} joints"
            )
        blended = np.zeros((len(joints), 3, 4))
        for joint, share in zip(joints.T, shares.T, strict=True):
            blended += share[:, None, None] * world_from_bound[joint, :3]
        shape, whole = self._morph(weights), world_from_bound[0]
        bent = _bent(shape, blended)
        if not is_animated and _is_rigid(blended, whole, shape.vertices):
            return self.morphed(weights), whole
        # A mirroring must stay in the transform, where it also reverses the triangles' winding.
        if np.median(np.linalg.det(blended[:: len(blended) // 256 + 1, :, :3])) < 0:
            return self._with(_bent(shape, _MIRROR[:3, :3] @ blended)), _MIRROR
        return self._with(bent), np.eye(4)

    def _morph(self, weights: Floats) -> _Shape:
        rest, tangents = self.rest, getattr(self.rest, "tangents", None)
        arrays = {"POSITION": rest.vertices, "NORMAL": rest.normals, "TANGENT": tangents}
        morphed = {semantic: array.astype(np.float64) for semantic, array in arrays.items() if array is not None}
        for target in np.flatnonzero(weights).tolist():
            for semantic, array in morphed.items():
                if (offsets := self._offsets_of(target, semantic)) is not None:
                    array[:, :3] += weights[target] * offsets
        return _Shape(morphed["POSITION"], morphed.get("NORMAL"), morphed.get("TANGENT"))

    def _offsets_of(self, target: int, semantic: str) -> NDArray[Any] | None:
        """Read a morph target's offsets when it first has weight, since a face may have hundreds of targets."""
        if (target, semantic) not in self._offsets:
            own = [run.offsets(target, semantic) for run in self._runs]
            parts = (
                np.zeros((len(run), 3)) if each is None else each for run, each in zip(self._runs, own, strict=True)
            )
            self._offsets[target, semantic] = np.concatenate([*parts]) if any(e is not None for e in own) else None
        return self._offsets[target, semantic]

    @cached_property
    def _influences(self) -> tuple[NDArray[np.intp], Floats]:
        own = [run.influences() for run in self._runs]
        most = max(joints.shape[1] for joints, _ in own)
        joints, shares = (
            np.concatenate([np.pad(each, ((0, 0), (0, most - each.shape[1]))) for each in arrays])
            for arrays in zip(*own, strict=True)
        )
        return joints, shares

    def _with(self, shape: _Shape) -> Geometry:
        rest, normals = self.rest, None if shape.normals is None else _unit(shape.normals)
        if isinstance(rest, Mesh):
            return rest.with_vertices(shape.vertices, normals=normals, tangents=shape.tangents)
        return PointCloud(shape.vertices, rest.colors, given_normals(normals), name=rest.name)


def target_count(mesh: Entry) -> int:
    return max((len(primitive.children("targets")) for primitive in mesh.children("primitives")), default=0)


def weights_of(mesh: Entry, node: Entry, pose: Pose) -> Floats:
    """Return the morph weights. A node's weights overrule its mesh's."""
    if not (count := target_count(mesh)):
        return np.zeros(0)
    for owner in node, mesh:
        if (owner, "weights") in pose:
            return pose[owner, "weights"]
        if "weights" in owner:
            return np.array(owner.numbers("weights", [0] * count))
    return np.zeros(count)


def _bent(shape: _Shape, matrices: Floats) -> _Shape:
    """Transform each vertex by its own 3×4 matrix."""
    linear, normals, tangents = matrices[:, :, :3], shape.normals, shape.tangents
    if normals is not None:
        # The cofactors are the inverse transpose times the determinant, and exist even where a joint has no size.
        cofactors = np.cross(linear[:, [1, 2, 0]], linear[:, [2, 0, 1]])
        normals = _times(cofactors, normals)
    if tangents is not None:
        tangents = np.column_stack([_unit(_times(linear, tangents[:, :3])), tangents[:, 3]])
    return _Shape(_times(linear, shape.vertices) + matrices[:, :, 3], normals, tangents)


def _is_rigid(matrices: Floats, whole: Floats, vertices: Floats) -> bool:
    errors = matrices - whole[:3]
    strays = _times(errors[:, :, :3], vertices) + errors[:, :, 3]
    size = np.linalg.norm(whole[:3, :3] @ np.diag(np.ptp(vertices, axis=0)))
    turns_alike = np.abs(errors[:, :, :3]).max() <= 1e-4 * np.abs(whole[:3, :3]).max()
    return bool(np.abs(strays).max() <= _ROUNDING * size and turns_alike)


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray(np.einsum("vij,vj->vi", matrices, vectors))


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300))
