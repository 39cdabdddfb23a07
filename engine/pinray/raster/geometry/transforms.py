"""Instance transforms, and their camera-relative form on the GPU (shaders/geometry/triangles.glsl)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.raster.device.context import Context
from pinray.raster.geometry.shapes import shape_of
from pinray.raster.gl.buffers import TexelBuffer
from pinray.scene import Geometry
from pinray.scene.instance import stretch_of

_MOST_SINGLE_WRITES = 16
_LEAST_STRETCH = 1e-30  # A stretch of 0 tells the shaders that the instance is hidden.


class InstanceTransforms:
    """Every instance's transform, in float64, with what follows from it."""

    def __init__(self, meshes: Sequence[Geometry]) -> None:
        count = len(meshes)
        self.linear = np.full((count, 3, 3), np.nan)
        self.translation = np.zeros((count, 3))
        self.stretch = np.zeros(count)
        self._origins, self._boxes = _origins_and_boxes(meshes)
        self.inverse = np.zeros((count, 3, 3))
        self._placed_origins = np.zeros((count, 3))
        self._rows = np.zeros((count, 4, 4), np.float32)  # This is the part of the texels that no eye changes.

    def move(self, transforms: Floats, visible: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Take every instance's `world_from_mesh` and whether it is shown, and say which have changed."""
        linear, translation = transforms[:, :3, :3], transforms[:, :3, 3]
        moved: NDArray[np.bool_] = (linear != self.linear).any(axis=(1, 2)) | (translation != self.translation).any(1)
        moved |= visible != (self._rows[:, 3, 3] != 0)
        if moved.any():
            which = np.flatnonzero(moved)
            self.linear[which], self.translation[which] = linear[which], translation[which]
            self.stretch[which] = stretch_of(linear[which])
            self.inverse[which] = np.linalg.pinv(linear[which])
            self._placed_origins = apply(self.linear, self._origins) + self.translation
            self._rows[which, :3, :3] = linear[which]
            handedness = np.where(np.linalg.slogdet(linear[which]).sign < 0, -1, 1) * visible[which]
            self._rows[which, 3, 3] = handedness * self.stretch[which].clip(_LEAST_STRETCH)
        return moved

    def reshape(self, instances: list[int], meshes: Sequence[Geometry]) -> None:
        self._origins[instances], self._boxes[instances] = _origins_and_boxes(meshes)
        self._placed_origins = apply(self.linear, self._origins) + self.translation

    def camera_relative(self, eye: Floats) -> NDArray[np.float32]:
        """Four texels an instance, (N, 4, 4), that take its mesh to this eye's space.

        Each instance is anchored at its point nearest the eye, in float64, so only small numbers reach the GPU.
        """
        rows, offsets = self._rows.copy(), self._placed_origins - eye
        rows[:, 3, :3] = np.minimum(np.maximum(apply(self.inverse, -offsets), self._boxes[:, 0]), self._boxes[:, 1])
        # The anchor is placed as it has been rounded, so that its rounding cancels.
        rows[:, :3, 3] = apply(self.linear, rows[:, 3, :3]) + offsets
        return rows

    def enclose(self, eye: Floats) -> NDArray[np.bool_]:
        """Which instances have the eye inside their box."""
        local = apply(self.inverse, eye - self._placed_origins)
        return np.asarray(((local >= self._boxes[:, 0]) & (local <= self._boxes[:, 1])).all(axis=1))

    def across(self, point: Floats, normal: Floats) -> list[int]:
        """The visible instances whose boxes reach to both sides of a plane."""
        heights = (normal @ self.linear)[:, None] * self._boxes
        offsets = (self._placed_origins - point) @ normal
        lowest, highest = heights.min(axis=1).sum(axis=1) + offsets, heights.max(axis=1).sum(axis=1) + offsets
        found: list[int] = np.flatnonzero((lowest < 0) & (highest > 0) & (self._rows[:, 3, 3] != 0)).tolist()
        return found


class TransformBuffer:
    """Camera-relative transforms on the GPU. A pass owns one for each eye that it draws from at a time."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._buffer = TexelBuffer.empty(context, 4, "f4")
        self._uploaded: NDArray[np.float32] | None = None
        self._state: object = None

    def update(self, transforms: InstanceTransforms, revision: int, eye: Floats) -> TexelBuffer:
        """Hold that revision of the transforms for this eye, uploading only the instances that differ."""
        state = revision, eye.tobytes()
        if state != self._state:
            rows = transforms.camera_relative(eye)
            # Nothing is recorded until the upload is whole, so that one that is interrupted is done again.
            held, self._uploaded, self._state = self._uploaded, None, None
            self._upload(rows, held)
            self._uploaded, self._state = rows, state
        return self._buffer

    def _upload(self, rows: NDArray[np.float32], held: NDArray[np.float32] | None) -> None:
        if held is not None and len(held) == len(rows):
            changed = np.flatnonzero((rows != held).any(axis=(1, 2))).tolist()
            if not changed or (len(changed) < min(_MOST_SINGLE_WRITES, len(rows)) and not self._context.is_busy):
                for instance in changed:
                    self._buffer.write(4 * instance, rows[instance])
                return
        self._buffer = self._buffer.rewritten(rows)


def _origins_and_boxes(meshes: Sequence[Geometry]) -> tuple[Floats, Floats]:
    """Each mesh's origin, and its box as measured from there."""
    shapes = [shape_of(mesh) for mesh in meshes]
    origins = np.array([shape.origin for shape in shapes]).reshape(-1, 3)
    return origins, np.array([shape.bounds for shape in shapes]).reshape(-1, 2, 3) - origins[:, None]


def apply(matrices: Floats, vectors: NDArray[np.floating]) -> Floats:
    """Each matrix times its vector."""
    products: Floats = np.einsum("nij,nj->ni", matrices, vectors)
    return products
