"""Every cluster of every instance, with the bounds that let the CPU cull them."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.raster.clusters import Style, clusters_of
from pinray.raster.placements import Placements, apply
from pinray.scene import Mesh

Indices = NDArray[np.int64]

# Bounds are float32 for speed, and grown by this share of their distance to stay conservative.
_SLACK = 2e-6


class Catalog:
    def __init__(self, meshes: Sequence[Mesh], addresses: Mapping[Mesh, int]) -> None:
        numbers: dict[Style, int] = {}
        rows, boxes = {}, {}
        for mesh, address in addresses.items():
            clusters = clusters_of(mesh)
            styles = np.array([numbers.setdefault(style, len(numbers)) for style in clusters.styles])[clusters.style]
            box_addresses = address + len(mesh.faces) + 2 * np.arange(len(styles))
            rows[mesh] = np.stack([address + clusters.first, clusters.count, styles, box_addresses], 1).astype(np.int32)
            boxes[mesh] = np.stack([clusters.boxes.mean(axis=1), np.ptp(clusters.boxes, axis=1) / 2], axis=1)

        # A record is the shaders' `a_cluster`: first triangle, triangle count, instance, address of its box.
        self.records = np.concatenate([np.zeros((0, 4), np.int32), *(rows[mesh] for mesh in meshes)])
        self.triangle_count = int(self.records[:, 1].sum())
        self.styles = list(numbers)
        self.style = self.records[:, 2].copy()
        self._instance = np.repeat(np.arange(len(meshes)), [len(rows[mesh]) for mesh in meshes])
        self.records[:, 2] = self._instance
        self._middles, self._halves = np.concatenate([np.zeros((0, 2, 3)), *(boxes[m] for m in meshes)]).swapaxes(0, 1)

        self.bounds = np.zeros((2, 3))
        self._shown = np.zeros(len(self.records), bool)
        self._world_boxes = np.zeros((2, 3, len(self.records)))
        self.radii = np.zeros(len(self.records))
        self._spheres = np.ones((5, len(self.records)), np.float32)  # x, y, z from the middle of `bounds`, 1, radius

    def move(self, placements: Placements, moved: NDArray[np.bool_], visible: NDArray[np.bool_]) -> None:
        which = np.flatnonzero(moved[self._instance])
        instance = self._instance[which]
        linear, halves = placements.linear[instance], self._halves[which]
        middles = apply(linear, self._middles[which]) + placements.translation[instance]
        reach = apply(np.abs(linear), halves)
        self._world_boxes[:, :, which] = (middles - reach).T, (middles + reach).T
        self.radii[which] = np.linalg.norm(halves, axis=1) * placements.stretch[instance]

        self._shown = visible[self._instance]
        low, high = self._world_boxes.compress(self._shown, axis=2)
        self.bounds = np.array([low.min(axis=1), high.max(axis=1)]) if low.size else np.zeros((2, 3))
        self._middle = self.bounds.mean(axis=0)
        self._spheres[:3] = self._world_boxes.mean(axis=0) - self._middle[:, None]
        self._spheres[4] = np.where(self._shown, self.radii + _SLACK * np.ptp(self.bounds, axis=0).sum(), -1e37)

    def within(self, planes: Floats, eye: Floats, among: Indices | None) -> Indices:
        """The clusters, of all or of those given, that reach the inner side of all these planes of eye space."""
        offset = self._middle - eye
        tests = np.ones((len(planes), 5), np.float32)
        planes = planes / np.sqrt((planes[:, :3] ** 2).sum(axis=1, keepdims=True))
        tests[:, :3] = planes[:, :3]
        tests[:, 3] = planes[:, :3] @ offset + planes[:, 3] + _SLACK * np.abs(offset).sum()
        # einsum, because BLAS would wake threads that compete with a software rasterizer's.
        inside = np.einsum("ij,jn->in", tests, self._some_spheres(among)).min(axis=0) >= 0
        return np.flatnonzero(inside) if among is None else among[inside]

    def distances(self, eye: Floats, forward: Floats | None, among: Indices | None = None) -> NDArray[np.float32]:
        """How far each cluster's centre is from the eye, or along `forward` if that is given."""
        offsets = self._some_spheres(among)[:3] - (eye - self._middle).astype(np.float32)[:, None]
        if forward is not None:
            return np.asarray(np.einsum("i,in->n", forward.astype(np.float32), offsets))
        return np.asarray(np.sqrt(np.einsum("in,in->n", offsets, offsets)))

    def clearance(self, eye: Floats) -> float:
        """The distance from the eye to the nearest centre of a visible cluster."""
        return float(self.distances(eye, None).min(where=self._shown, initial=np.inf))

    def nearest_to_ray(self, origin: Floats, direction: Floats) -> float:
        """How far along a ray it passes closest to the centre of a visible cluster."""
        along = self.distances(origin, direction)
        offsets = self._spheres[:3] - (origin - self._middle)[:, None] - direction[:, None] * along
        aside = np.where(self._shown & (along > 0), (offsets**2).sum(axis=0), np.inf)
        return float(along[np.argmin(aside)]) if len(along) else 0.0

    def lies_behind(self, eye: Floats, forward: Floats) -> bool:
        """Whether there is something to see, and all of it is behind the plane through the eye."""
        boxes = self._world_boxes.compress(self._shown, axis=2) - eye[:, None]
        return bool(boxes.size and (boxes * forward[:, None]).max(axis=0).sum(axis=0).max() < 0)

    def _some_spheres(self, among: Indices | None) -> NDArray[np.float32]:
        return self._spheres if among is None else self._spheres.take(among, axis=1)
