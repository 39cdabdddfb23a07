"""Instance transforms, and their camera-relative form on the GPU (shaders/geometry/triangles.glsl)."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.raster.device.context import Context
from pinray.raster.geometry.shapes import shape_of
from pinray.raster.gl.buffers import TexelBuffer
from pinray.scene import Geometry

_MOST_SINGLE_WRITES = 16
_FLAT = 1e-15  # An axis that is this much shorter than the longest has no inverse.
_LEAST_STRETCH = 1e-30  # A stretch of 0 tells the shaders that the instance is hidden.


@dataclass(frozen=True)
class BoundingVolumes:
    """An oriented box and a sphere in the world around each of I instances, which share their middle."""

    middles: Floats
    half_axes: Floats  # These are the columns of each 3 × 3 matrix.
    radii: Floats
    margins: Floats  # Discs reach this far beyond both.

    def halves_along(self, axes: Floats) -> Floats:
        """How far each instance reaches from its middle along each of three unit vectors, (I, 3)."""
        return np.asarray(
            np.minimum(np.abs(axes @ self.half_axes).sum(axis=2), self.radii[:, None]) + self.margins[:, None]
        )

    @cached_property
    def boxes(self) -> Floats:
        """Each instance's box along the world's axes, (I, 2, 3)."""
        halves = self.halves_along(np.eye(3))
        return np.stack([self.middles - halves, self.middles + halves], axis=1)

    def __getitem__(self, which: NDArray[np.bool_]) -> "BoundingVolumes":
        return BoundingVolumes(self.middles[which], self.half_axes[which], self.radii[which], self.margins[which])


class InstanceTransforms:
    """Every instance's transform, in float64, with what follows from it.

    In what `for_views` returns, each view has its own, and the arrays have one more, leading axis.
    """

    def __init__(self, meshes: Sequence[Geometry]) -> None:
        count = len(meshes)
        self.linear = np.full((count, 3, 3), np.nan)
        self.translation = np.zeros((count, 3))
        self.stretch = np.zeros(count)
        self.origins, self.boxes, self._radii, self.point_radii, self._diagonals = _measures(meshes)
        self.revision = 0  # This goes up whenever an instance is moved, reshaped or hidden.
        self._bounds: Floats | None = None
        self._volumes: BoundingVolumes | None = None
        self.inverse = np.zeros((count, 3, 3))
        self.placed_origins = np.zeros((count, 3))
        self._rows = np.zeros((count, 4, 4), np.float32)  # This is the part of the texels that no eye changes.

    def move(self, transforms: Floats, visible: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Take every instance's `world_from_mesh` and whether it is shown, and say which have changed."""
        linear, translation = transforms[:, :3, :3], transforms[:, :3, 3]
        moved: NDArray[np.bool_] = (linear != self.linear).any(axis=(1, 2)) | (translation != self.translation).any(1)
        moved |= visible != self.is_shown
        if moved.any():
            which = np.flatnonzero(moved)
            self._place((which,), transforms[which], visible[which])
        return moved

    def for_views(self, transforms: Mapping[int, Floats]) -> Self:
        """A copy in which these instances have a `world_from_mesh` for each of N views, (N, 4, 4)."""
        if not transforms:
            return self
        instances, matrices = list(transforms), np.stack(list(transforms.values()), axis=1)
        views = copy.copy(self)
        views.linear, views.translation, views.stretch, views.inverse, views._rows = (
            np.repeat(array[None], len(matrices), axis=0)
            for array in (self.linear, self.translation, self.stretch, self.inverse, self._rows)
        )
        views._place((slice(None), instances), matrices, self.is_shown[instances])
        return views

    def reshape(self, instances: list[int], meshes: Sequence[Geometry]) -> None:
        held = self.origins, self.boxes, self._radii, self.point_radii, self._diagonals
        for array, measured in zip(held, _measures(meshes), strict=True):
            array[instances] = measured
        self._note_change()

    @property
    def bounds(self) -> Floats:
        """A box around the visible instances, (2, 3). It is made of their own boxes, so it is quick but not tight."""
        if self._bounds is None:
            low, high = self.boxes[:, 0], self.boxes[:, 1]
            middles = apply(self.linear, (low + high) / 2) + self.placed_origins
            halves = apply(np.abs(self.linear), (high - low) / 2) + (self.point_radii * self.stretch)[..., None]
            bounds, is_shown = np.zeros((*middles.shape[:-2], 2, 3)), self.is_shown[..., None]
            if np.count_nonzero(is_shown):
                bounds[..., 0, :] = (middles - halves).min(axis=-2, where=is_shown, initial=np.inf)
                bounds[..., 1, :] = (middles + halves).max(axis=-2, where=is_shown, initial=-np.inf)
            self._bounds = bounds
        return self._bounds

    @property
    def volumes(self) -> BoundingVolumes:
        if self._volumes is None:
            low, high = self.boxes[:, 0], self.boxes[:, 1]
            middles = apply(self.linear, (low + high) / 2) + self.placed_origins
            half_axes = self.linear * ((high - low) / 2)[:, None]
            radii, margins = self._radii * self.stretch, self.point_radii * self.stretch
            self._volumes = BoundingVolumes(middles, half_axes, radii, margins)
        return self._volumes

    @property
    def signed_stretch(self) -> NDArray[np.float32]:
        """Each instance's `stretch`. It is negative if the instance is mirrored, and 0 only if it is hidden."""
        return self._rows[..., 3, 3]

    @property
    def is_shown(self) -> NDArray[np.bool_]:
        return np.asarray(self.signed_stretch != 0)

    @property
    def longest_edges(self) -> Floats:
        """An upper bound on the length of each instance's triangles, in the world. It is 0 for a hidden instance."""
        return self._diagonals * np.abs(self.signed_stretch)

    def camera_relative(self, eye: Floats) -> NDArray[np.float32]:
        """Four texels an instance, (I, 4, 4), that take its mesh to an eye's space. N eyes, (N, 3), get (I, N, 4, 4).

        Each instance is anchored at its point nearest the eye, in float64, so only small numbers reach the GPU.
        """
        offsets = self.placed_origins - eye[..., None, :]
        rows = np.empty((*offsets.shape[:-1], 4, 4), np.float32)
        rows[...] = self._rows
        rows[..., 3, :3] = np.minimum(np.maximum(apply(self.inverse, -offsets), self.boxes[:, 0]), self.boxes[:, 1])
        # The anchor is placed as it has been rounded, so that its rounding cancels.
        rows[..., :3, 3] = apply(self.linear, rows[..., 3, :3]) + offsets
        return rows.swapaxes(0, -3)

    def placement(self, instance: int, eye: Floats, views: NDArray[np.int64]) -> tuple[Floats, Floats, Floats]:
        """For each of some views of a stack: an instance's linear map, its inverse, and the eye in the mesh's space."""
        own = (views, instance) if self.linear.ndim == 4 else np.full(len(views), instance)
        inverse = self.inverse[own]
        return self.linear[own], inverse, apply(inverse, eye.reshape(-1, 3)[views] - self.translation[own])

    def enclose(self, eye: Floats) -> NDArray[np.bool_]:
        """Which instances have the eye inside their box."""
        local = apply(self.inverse, eye - self.placed_origins)
        return np.asarray(((local >= self.boxes[:, 0]) & (local <= self.boxes[:, 1])).all(axis=1))

    def across(self, point: Floats, normal: Floats) -> list[int]:
        """The visible instances whose boxes reach to both sides of a plane."""
        heights = (normal @ self.linear)[:, None] * self.boxes
        offsets = (self.placed_origins - point) @ normal
        lowest, highest = heights.min(axis=1).sum(axis=1) + offsets, heights.max(axis=1).sum(axis=1) + offsets
        found: list[int] = np.flatnonzero((lowest < 0) & (highest > 0) & self.is_shown).tolist()
        return found

    def _place(self, which: tuple[Any, ...], transforms: Floats, visible: NDArray[np.bool_]) -> None:
        linear = transforms[..., :3, :3]
        self.linear[which], self.translation[which] = linear, transforms[..., :3, 3]
        # One decomposition gives both the largest stretch, and an inverse that a flattened instance has too.
        left, stretches, right = np.linalg.svd(linear)
        shrinks = np.divide(1, stretches, np.zeros(stretches.shape), where=stretches > _FLAT * stretches[..., :1])
        self.stretch[which], self.inverse[which] = stretches[..., 0], right.mT @ (shrinks[..., None] * left.mT)
        handedness = np.where(np.linalg.slogdet(linear).sign < 0, -1, 1) * visible
        self._rows[*which, :3, :3] = linear
        self._rows[*which, 3, 3] = handedness * np.maximum(stretches[..., 0], _LEAST_STRETCH)
        self._note_change()

    def _note_change(self) -> None:
        self.placed_origins = apply(self.linear, self.origins) + self.translation
        self.revision, self._bounds, self._volumes = self.revision + 1, None, None


class TransformBuffer:
    """Camera-relative transforms on the GPU. A pass owns one for each eye that it draws from at a time."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._buffer = TexelBuffer.empty(context, 4, "f4")
        self._uploaded: NDArray[np.float32] | None = None
        self._state: object = None

    @property
    def rows(self) -> NDArray[np.float32]:
        """What the last `update` left on the GPU: `camera_relative`, as (instances × views, 4, 4)."""
        assert self._uploaded is not None
        return self._uploaded

    def update(self, transforms: InstanceTransforms, eye: Floats) -> TexelBuffer:
        """Hold the transforms for this eye, or for each eye of a stack, uploading only those that differ."""
        state = transforms, transforms.revision, eye.tobytes()
        if state != self._state:
            rows = transforms.camera_relative(eye).reshape(-1, 4, 4)
            # Nothing is recorded until the upload is whole, so that one that is interrupted is done again.
            held, self._uploaded, self._state = self._uploaded, None, None
            self._upload(rows, held)
            self._uploaded, self._state = rows, state
        return self._buffer

    def holding(self, texels: NDArray[np.float32]) -> TexelBuffer:
        """Hold transforms in another form than `camera_relative`."""
        self._uploaded, self._state = None, None
        self._buffer = self._buffer.rewritten(texels)
        return self._buffer

    def _upload(self, rows: NDArray[np.float32], held: NDArray[np.float32] | None) -> None:
        if held is not None and len(held) == len(rows) > 1:
            changed = np.flatnonzero((rows != held).any(axis=(1, 2))).tolist()
            if not changed or (len(changed) < min(_MOST_SINGLE_WRITES, len(rows)) and not self._context.is_busy):
                for instance in changed:
                    self._buffer.write(4 * instance, rows[instance])
                return
        self._buffer = self._buffer.rewritten(rows)


def _measures(meshes: Sequence[Geometry]) -> tuple[Floats, ...]:
    """Each mesh's origin, its box as measured from there, its radius, and its largest point's and cluster's size."""
    shapes = [shape_of(mesh) for mesh in meshes]
    origins = np.array([shape.origin for shape in shapes]).reshape(-1, 3)
    boxes = np.array([shape.bounds for shape in shapes]).reshape(-1, 2, 3) - origins[:, None]
    sizes = np.array([(each.radius, each.point_radii.max(), each.diagonals.max()) for each in shapes]).reshape(-1, 3)
    return origins, boxes, *sizes.T


def apply(matrices: Floats, vectors: NDArray[np.floating]) -> Floats:
    """Each matrix times its vector. The sum is spelled out, so that it rounds alike however many there are."""
    terms = matrices * vectors[..., None, :]
    products: Floats = terms[..., 0] + terms[..., 1] + terms[..., 2]
    return products
