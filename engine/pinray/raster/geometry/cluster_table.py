"""The cluster table: every cluster of every instance, with its bounds in the world (shaders/geometry/clusters.glsl)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.limits import check_limit
from pinray.raster.geometry.clouds import TEXELS_A_CLUSTER
from pinray.raster.geometry.clusters import CLUSTER_SIZE, POINTS, RasterState, clusters_of
from pinray.raster.geometry.materials import Maps
from pinray.raster.geometry.shapes import shape_of
from pinray.raster.geometry.transforms import InstanceTransforms, apply
from pinray.raster.sampling.view import corners_of
from pinray.scene import Geometry, PointCloud

Indices = NDArray[np.int64]

# Bounds are float32 for speed, and grown by this share of their distance to stay conservative.
_SLACK = 2e-6
_MOST_CLUSTERS = 2**32 // CLUSTER_SIZE - 1  # This lets a primitive's number fit in 32 bits.
_SINGLE_SIDED_BIT, _GROUP_SHIFT = 7, 8
_ALPHA_MODES = ("opaque", "mask", "blend", POINTS)
_MOST_HULL_BOXES = 128
_SAMPLED_CLUSTERS = 128
_GOLDEN = 0.6180339887  # Golden-ratio steps sample evenly, even where the same mesh is placed many times.

# The share of the clusters, nearest first, that are drawn early because they are likely to hide others.
NEAR_SHARE = 0.4


@dataclass(frozen=True)
class Bucket:
    """A run of clusters with one raster state, which one program can draw."""

    state: RasterState
    clusters: range


class ClusterTable:
    """`records` has a row a cluster, bucket by bucket: opaque triangles first, and points last.

    A cluster's material group is its index in `groups`.
    """

    def __init__(self, meshes: Sequence[Geometry], addresses: Mapping[Geometry, int]) -> None:
        kinds = [kind for mesh in addresses for kind in _kinds_in_use(mesh)]
        states = sorted(
            dict.fromkeys(state for state, _ in kinds), key=lambda state: _ALPHA_MODES.index(state.alpha_mode)
        )
        groups = {maps: number for number, maps in enumerate(dict.fromkeys(maps for _, maps in kinds))}
        numbers = {state: number for number, state in enumerate(states)}
        rows = {mesh: _rows(mesh, address, numbers, groups) for mesh, address in addresses.items()}

        records = np.concatenate([np.zeros((0, 4), np.int32), *(rows[mesh] for mesh in meshes)])
        order = np.argsort(records[:, 2], kind="stable")
        ends = np.cumsum(np.bincount(records[:, 2], minlength=len(states))).tolist()
        self.buckets = [Bucket(state, range(*run)) for state, run in zip(states, pairwise([0, *ends]), strict=True)]
        self.groups: list[Maps] = list(groups)
        self.records = records[order]
        sizes = [len(rows[mesh]) for mesh in meshes]
        self._instance = np.repeat(np.arange(len(meshes)), sizes)[order]
        # `_places` lists each instance's rows of `records`, and `_firsts` says where each instance starts in it.
        self._places, self._firsts = np.argsort(order, kind="stable"), np.cumsum([0, *sizes])
        self.records[:, 2] = self._instance
        self.counts = self.records[:, 1] & (1 << _SINGLE_SIDED_BIT) - 1
        self.point_clusters = self.clusters_in(POINTS)
        self.triangle_clusters = range(len(self.records) - len(self.point_clusters))
        self.triangle_count = int(self.counts[: len(self.triangle_clusters)].sum())
        shapes = {mesh: _shapes(mesh) for mesh in addresses}
        self._shapes = np.concatenate([np.zeros((0, 3, 3)), *(shapes[mesh] for mesh in meshes)])[order]
        self._point_radii = np.concatenate([np.zeros(0), *(shape_of(mesh).point_radii for mesh in meshes)])[order]
        self._is_inside_out = np.array([shape_of(mesh).is_inside_out for mesh in meshes], bool)

        self._sample = (np.arange(_SAMPLED_CLUSTERS) * _GOLDEN % 1 * len(self.records)).astype(np.int64)
        self._kept_boxes = np.zeros((2, 3, len(self.records)))
        self._kept_normals = np.zeros((3, len(self.records)), np.float32)
        self._half_diagonals = np.linalg.norm(self._shapes[:, 1], axis=1)
        # These say which instances have moved since their clusters' boxes, and their normals, were last worked out.
        self._stale_boxes, self._stale_normals = np.ones((2, len(meshes)), bool)

    def clusters_in(self, alpha_mode: str) -> range:
        """All the buckets of that alpha mode, which lie together."""
        runs = [bucket.clusters for bucket in self.buckets if bucket.state.alpha_mode == alpha_mode]
        return range(runs[0].start, runs[-1].stop) if runs else range(0)

    def reshape(self, instance: int, mesh: Geometry) -> None:
        """Take another shape of an instance's mesh. `move` then brings its bounds up to date."""
        rows = self._places[self._firsts[instance] : self._firsts[instance + 1]]
        self._shapes[rows] = shapes = _shapes(mesh)
        self._half_diagonals[rows] = np.linalg.norm(shapes[:, 1], axis=1)
        self._is_inside_out[instance] = shape_of(mesh).is_inside_out

    def move(self, transforms: InstanceTransforms, moved: NDArray[np.bool_], visible: NDArray[np.bool_]) -> None:
        """Note which instances have moved. Their clusters are placed only when a pass asks for them."""
        self._transforms, self._visible = transforms, visible
        self._stale_boxes |= moved
        self._stale_normals |= moved
        for name in _PLACED:
            vars(self).pop(name, None)

    @cached_property
    def bounds(self) -> Floats:
        """The box around the visible clusters, (2, 3)."""
        low, high = self._shown_boxes()
        return np.array([low.min(axis=1), high.max(axis=1)]) if low.size else np.zeros((2, 3))

    @cached_property
    def radii(self) -> Floats:
        return np.asarray((self._half_diagonals + self._point_radii) * self._transforms.stretch[self._instance])

    @cached_property
    def hull(self) -> Floats:
        """A few points, (3, N), whose convex hull holds all that is visible: the corners of runs of clusters."""
        low, high = self._shown_boxes()
        firsts = np.arange(0, low.shape[1], low.shape[1] // _MOST_HULL_BOXES + 1)
        return corners_of(
            np.array([np.minimum.reduceat(low, firsts, axis=1), np.maximum.reduceat(high, firsts, axis=1)])
        )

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
        """How far each cluster's centre is from the eye, or along `forward` if that is given. N eyes get N rows."""
        return _lengths(self._some_spheres(among)[:3] - (eye - self._middle).astype(np.float32)[..., None], forward)

    def face_away(self, eye: Floats, forward: Floats | None, among: Indices) -> NDArray[np.bool_]:
        """Which of these clusters their own mesh is likely to hide (shaders/visibility/cluster_bounds.glsl)."""
        offsets = self._some_spheres(among)[:3] - (eye - self._middle).astype(np.float32)[:, None]
        away = ((offsets if forward is None else forward[:, None]) * self._normals.take(among, axis=1)).sum(axis=0) > 0
        shows_backs = self._is_inside_out & ~self._transforms.enclose(eye)
        return np.asarray(away != shows_backs[self._instance[among]])

    def sampled_distances(self, eye: Floats, forward: Floats | None) -> NDArray[np.float32]:
        """The `distances` of a fair sample of the clusters, nearest first."""
        return np.sort(_lengths((self._sampled_centers - eye[..., None]).astype(np.float32), forward))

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
        boxes = self._shown_boxes() - eye[:, None]
        return bool(boxes.size and (boxes * forward[:, None]).max(axis=0).sum(axis=0).max() < 0)

    @cached_property
    def _shown(self) -> NDArray[np.bool_]:
        return self._visible[self._instance]

    @cached_property
    def _world_boxes(self) -> Floats:
        """Each cluster's lowest and highest corner, (2, 3, N)."""
        which, transforms = np.flatnonzero(self._stale_boxes[self._instance]), self._transforms
        instance, shapes = self._instance.take(which), self._shapes.take(which, axis=0)
        linear = transforms.linear.take(instance, axis=0)
        middles = apply(linear, shapes[:, 0]) + transforms.translation.take(instance, axis=0)
        extent = (
            apply(np.abs(linear), shapes[:, 1]) + (self._point_radii[which] * transforms.stretch[instance])[:, None]
        )
        self._kept_boxes[:, :, which] = (middles - extent).T, (middles + extent).T
        self._stale_boxes[:] = False
        return self._kept_boxes

    @cached_property
    def _normals(self) -> NDArray[np.float32]:
        which = np.flatnonzero(self._stale_normals[self._instance])
        normals = apply(self._transforms.inverse[self._instance[which]].swapaxes(1, 2), self._shapes[which, 2])
        self._kept_normals[:, which] = (normals / np.abs(normals).max(axis=1, keepdims=True, initial=1e-300)).T
        self._stale_normals[:] = False
        return self._kept_normals

    @cached_property
    def _middle(self) -> Floats:
        return np.asarray(self.bounds.mean(axis=0))

    @cached_property
    def _spheres(self) -> NDArray[np.float32]:
        """Each cluster's x, y and z from `_middle`, then 1, and its radius, (5, N)."""
        spheres = np.ones((5, len(self.records)), np.float32)
        spheres[:3] = self._world_boxes.mean(axis=0) - self._middle[:, None]
        spheres[4] = np.where(self._shown, self.radii + _SLACK * np.ptp(self.bounds, axis=0).sum(), -1e37)
        return spheres

    @cached_property
    def _sampled_centers(self) -> Floats:
        instance, transforms = self._instance[self._sample], self._transforms
        return (
            apply(transforms.linear[instance], self._shapes[self._sample, 0]) + transforms.translation[instance]
        ).T.copy()

    def _shown_boxes(self) -> Floats:
        return self._world_boxes.compress(self._shown, axis=2)

    def _some_spheres(self, among: Indices | None) -> NDArray[np.float32]:
        return self._spheres if among is None else self._spheres.take(among, axis=1)


_PLACED = [name for name, member in vars(ClusterTable).items() if isinstance(member, cached_property)]


def _lengths(offsets: NDArray[np.float32], forward: Floats | None) -> NDArray[np.float32]:
    """The lengths of offsets, (..., 3, N), or else their lengths along `forward`."""
    if forward is not None:
        return np.asarray(np.einsum("...i,...in->...n", forward.astype(np.float32), offsets))
    return np.asarray(np.sqrt(np.einsum("...in,...in->...n", offsets, offsets)))


def placed_clusters(meshes: Sequence[Geometry]) -> int:
    """How many records the table of these instances' meshes has."""
    count = sum(len(clusters_of(mesh).first) for mesh in meshes)
    check_limit("placed clusters", count, _MOST_CLUSTERS)
    return count


def _shapes(mesh: Geometry) -> Floats:
    """Each cluster's middle, half size and facing."""
    shape = shape_of(mesh)
    low, high = shape.boxes.swapaxes(0, 1)
    return np.stack([(low + high) / 2, (high - low) / 2, shape.facing], axis=1)


def _kinds_in_use(mesh: Geometry) -> list[tuple[RasterState, Maps]]:
    clusters = clusters_of(mesh)
    return [clusters.kinds[kind] for kind in np.flatnonzero(np.bincount(clusters.kind))]


def _rows(
    mesh: Geometry, address: int, states: Mapping[RasterState, int], groups: Mapping[Maps, int]
) -> NDArray[np.int32]:
    """Make a mesh's records. Until they are sorted, the instance's column holds the cluster's raster state."""
    clusters = clusters_of(mesh)
    state, flags = np.array(
        [
            (states.get(state, 0), state.single_sided << _SINGLE_SIDED_BIT | groups.get(maps, 0) << _GROUP_SHIFT)
            for state, maps in clusters.kinds
        ]
    )[clusters.kind].T
    firsts, end = clusters.first, len(mesh.faces)
    if isinstance(mesh, PointCloud):
        firsts, end = TEXELS_A_CLUSTER * np.arange(len(state)), TEXELS_A_CLUSTER * len(state)
    bounds_addresses = address + end + 2 * np.arange(len(state))
    return np.stack([address + firsts, clusters.count | flags, state, bounds_addresses], 1).astype(np.int32)
