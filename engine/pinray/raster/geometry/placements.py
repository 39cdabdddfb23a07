"""Where the instances are, relative to the eye (shaders/geometry/triangles.glsl)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.raster.device.context import Context
from pinray.raster.geometry.shapes import shape_of
from pinray.raster.gl.table import Table
from pinray.scene import Geometry
from pinray.scene.instance import stretch_of

_MOST_SINGLE_WRITES = 16
_LEAST_STRETCH = 1e-30  # A stretch of 0 tells the shaders that the instance is hidden.


class Placements:
    """Each instance is anchored at its point nearest the eye, in float64, so only small numbers reach the GPU."""

    def __init__(self, context: Context, meshes: Sequence[Geometry]) -> None:
        count = len(meshes)
        self.linear = np.full((count, 3, 3), np.nan)
        self.translation = np.zeros((count, 3))
        self.stretch = np.zeros(count)
        self._origins, self._boxes = _origins_and_boxes(meshes)
        self.inverse = np.zeros((count, 3, 3))
        self._placed_origins = np.zeros((count, 3))
        self._rows = np.zeros((count, 4, 4), np.float32)
        self._uploaded = np.full_like(self._rows, np.nan)
        self._context = context
        self._table = Table.empty(context, self._rows.size // 4, "f4")
        self._eye: bytes | None = None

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
            self._eye = None
        return moved

    def reshape(self, instances: list[int], meshes: Sequence[Geometry]) -> None:
        self._origins[instances], self._boxes[instances] = _origins_and_boxes(meshes)
        self._placed_origins = apply(self.linear, self._origins) + self.translation
        self._eye = None

    def seen_from(self, eye: Floats) -> Table:
        """Anchor the instances for this eye, and upload those that differ from last time."""
        if self._eye != eye.tobytes():
            offsets = self._placed_origins - eye
            nearest = np.minimum(np.maximum(apply(self.inverse, -offsets), self._boxes[:, 0]), self._boxes[:, 1])
            self._rows[:, 3, :3] = nearest
            self._rows[:, :3, 3] = apply(self.linear, self._rows[:, 3, :3]) + offsets
            self._upload()
            self._eye = eye.tobytes()
        return self._table

    def enclose(self, eye: Floats) -> NDArray[np.bool_]:
        """Which instances have the eye inside their box."""
        local = apply(self.inverse, eye - self._placed_origins)
        return np.asarray(((local >= self._boxes[:, 0]) & (local <= self._boxes[:, 1])).all(axis=1))

    def across(self, point: Floats, normal: Floats) -> list[int]:
        heights = (normal @ self.linear)[:, None] * self._boxes
        offsets = (self._placed_origins - point) @ normal
        lowest, highest = heights.min(axis=1).sum(axis=1) + offsets, heights.max(axis=1).sum(axis=1) + offsets
        found: list[int] = np.flatnonzero((lowest < 0) & (highest > 0) & (self._rows[:, 3, 3] != 0)).tolist()
        return found

    def release(self) -> None:
        self._table.release()

    def _upload(self) -> None:
        changed = np.flatnonzero((self._rows != self._uploaded).any(axis=(1, 2)))
        if len(changed) >= min(_MOST_SINGLE_WRITES, len(self._rows)) or (len(changed) and self._context.is_busy):
            self._table = self._table.rewritten(self._rows)
        else:
            for instance in changed.tolist():
                self._table.write(4 * instance, self._rows[instance])
        self._uploaded[...] = self._rows


def _origins_and_boxes(meshes: Sequence[Geometry]) -> tuple[Floats, Floats]:
    """Each mesh's origin, and its box as measured from there."""
    shapes = [shape_of(mesh) for mesh in meshes]
    origins = np.array([shape.origin for shape in shapes]).reshape(-1, 3)
    return origins, np.array([shape.bounds for shape in shapes]).reshape(-1, 2, 3) - origins[:, None]


def apply(matrices: Floats, vectors: NDArray[np.floating]) -> Floats:
    """Each matrix times its vector."""
    products: Floats = np.einsum("nij,nj->ni", matrices, vectors)
    return products
