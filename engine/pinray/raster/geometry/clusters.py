"""A mesh's triangles, or a cloud's points, in small, compact groups: the unit of culling and of drawing."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.errors import LimitError
from pinray.limits import MAX_EXTENT
from pinray.raster.geometry.materials import OF_POINTS, Maps, maps_of
from pinray.scene import Geometry, Material, Mesh, PointCloud, Texture
from pinray.scene.kdtree import LEAF_SIZE
from pinray.scene.mesh import template_of

CLUSTER_SIZE = LEAF_SIZE
POINTS = "points"
_GROUP_SIZE = 16 * CLUSTER_SIZE


@dataclass(frozen=True)
class RasterState:
    """All that visibility needs to know of a material, or of a cloud."""

    single_sided: bool
    alpha_mode: str = "opaque"  # A cloud has POINTS here.
    alpha_cutoff: float | None = 0.0  # A blended material has None, and takes the `min_opacity` of each query.
    alpha_map: Texture | None = None
    glass_maps: Maps | None = None  # These are set only for glass, which casts no shadow where it is clear.
    has_discs: bool = False
    has_marks: bool = False  # A mark is a point of radius 0, which covers one pixel.

    @classmethod
    def of(cls, material: Material) -> "RasterState":
        """Glass is always blended, but its alpha mode still decides where the geometry channels hit it."""
        cutoff = {"opaque": 0.0, "mask": material.alpha_cutoff, "blend": None}[material.alpha_mode]
        color = material.base_color_texture
        alpha_map = color if color and color._has_alpha and material.alpha_mode != "opaque" else None
        if material.transmission:
            return cls(not material.double_sided, "blend", cutoff, alpha_map, maps_of(material))
        return cls(not material.double_sided, material.alpha_mode, cutoff, alpha_map)


@dataclass(frozen=True)
class Clusters:
    """A mesh's clusters. All the triangles of one have the same state and maps, so one shader can draw them.

    Args:
        order: The rows of `faces` or `points`, cluster by cluster.
        vertex_order: The rows of `vertices` that are in use, with those of each cluster close together.
        first: Where each cluster starts in `order`.
        count: The number of primitives in each cluster.
        kind: Each cluster's index into `kinds`, which are the distinct pairs of state and maps.
    """

    order: NDArray[np.int32]
    vertex_order: NDArray[np.int32]
    first: NDArray[np.int64]
    count: NDArray[np.int64]
    kind: NDArray[np.int64]
    kinds: list[tuple[RasterState, Maps]]


_known: WeakKeyDictionary[Geometry, Clusters] = WeakKeyDictionary()


def clusters_of(mesh: Geometry) -> Clusters:
    """A mesh's clusters. Meshes made by `with_vertices` share those of their template."""
    template = template_of(mesh)
    if template not in _known:
        check_extent(template.bounds)
        _known[template] = _build_cloud(template) if isinstance(template, PointCloud) else _build(template)
    return _known[template]


def check_extent(bounds: Floats) -> None:
    if (extent := np.ptp(bounds, axis=0).max()) > MAX_EXTENT:
        raise LimitError(f"a mesh is {extent:g} across, more than the limit of {MAX_EXTENT:g}: look for a stray vertex")


def _build_cloud(cloud: PointCloud) -> Clusters:
    order = cloud._order
    first = np.arange(0, len(order), CLUSTER_SIZE)
    state = RasterState(False, POINTS, has_discs=bool(np.any(cloud.radius)), has_marks=cloud._has_marks)
    return Clusters(order, order, first, np.diff(first, append=len(order)), np.zeros_like(first), [(state, OF_POINTS)])


def _build(mesh: Mesh) -> Clusters:
    low, high = mesh.bounds
    scaled = ((mesh.vertices - low) / max((high - low).max(), 1e-300)).T.clip(0, 1).astype(np.float32, order="C")
    centroids = sum(scaled.take(corner, axis=1) for corner in mesh.faces.T) / np.float32(3)

    numbers: dict[tuple[RasterState, Maps], int] = {}
    kinds = [numbers.setdefault((RasterState.of(each), maps_of(each)), len(numbers)) for each in mesh.materials]
    face_kind = np.array(kinds)[mesh.face_material]
    members = np.split(np.argsort(face_kind, kind="stable"), np.cumsum(np.bincount(face_kind))[:-1])
    order = np.concatenate([faces[_compact_order(centroids.take(faces, axis=1))] for faces in members])
    ends = np.cumsum([len(faces) for faces in members])
    first = np.concatenate([np.arange(end - len(f), end, CLUSTER_SIZE) for f, end in zip(members, ends, strict=True)])

    vertex_order = _in_order_of_use(mesh.faces.take(order, axis=0).ravel(), len(mesh.vertices))
    count = np.diff(first, append=len(order))
    return Clusters(order.astype(np.int32), vertex_order, first, count, face_kind[order[first]], list(numbers))


def _in_order_of_use(corners: NDArray[np.int32], vertex_count: int) -> NDArray[np.int32]:
    places = np.arange(len(corners), dtype=np.int32)
    last_use = np.empty(vertex_count, np.int32)
    last_use[corners] = places
    return corners.compress(last_use.take(corners) == places)


def _compact_order(points: NDArray[np.float32]) -> NDArray[np.int64]:
    """An order of points in the unit cube, (3, N), in which each run of CLUSTER_SIZE is close together.

    A Morton curve is quick but jumps, so it only makes groups, which are then halved along their longest axis.
    """
    count = points.shape[1]
    if count <= CLUSTER_SIZE:
        return np.arange(count)
    order = np.argsort(_morton_codes(points), kind="stable")
    # NaN sorts last, so the padding stays at the end.
    padding = -count % _GROUP_SIZE
    points = np.pad(points.take(order, axis=1), ((0, 0), (0, padding)), constant_values=np.nan)
    order = np.pad(order, (0, padding))
    size = _GROUP_SIZE
    while size > CLUSTER_SIZE:
        runs = points.reshape(3, -1, size)
        longest = np.argmax(np.fmax.reduce(runs, axis=2) - np.fmin.reduce(runs, axis=2), axis=0)
        rows = np.arange(runs.shape[1])
        moves = (np.argsort(runs[longest, rows], axis=1, kind="stable") + size * rows[:, None]).ravel()
        points, order, size = points.take(moves, axis=1), order[moves], size // 2
    return order[:count]


def _morton_codes(points: NDArray[np.float32]) -> NDArray[np.int64]:
    bits = 10
    spread = (np.arange(1 << bits)[:, None] >> np.arange(bits) & 1) @ 8 ** np.arange(bits)
    codes = np.zeros(points.shape[1], np.int64)
    for axis, values in enumerate(points):
        cells = (values * np.float32((1 << 2 * bits) - 1)).astype(np.int32)
        codes |= (spread[cells >> bits] << 3 * bits | spread[cells & (1 << bits) - 1]) << axis
    return codes
