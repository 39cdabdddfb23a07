"""A mesh's triangles in small, compact groups: the unit of culling and of drawing."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.errors import LimitError
from pinray.limits import MAX_EXTENT
from pinray.raster.geometry.materials import Maps, maps_of
from pinray.scene import Material, Mesh, Texture

CLUSTER_SIZE = 64
_GROUP_SIZE = 16 * CLUSTER_SIZE
_NORMALS_SAMPLED = 4  # a cluster. Its facing only orders the drawing, so it may be rough.


@dataclass(frozen=True)
class Style:
    """All that visibility needs to know of a material."""

    single_sided: bool
    alpha_mode: str = "opaque"
    alpha_cutoff: float = 0.0
    alpha_map: Texture | None = None

    @classmethod
    def of(cls, material: Material) -> "Style":
        if material.alpha_mode == "opaque":
            return cls(not material.double_sided)
        cutoff = material.alpha_cutoff if material.alpha_mode == "mask" else 0.5
        return cls(not material.double_sided, material.alpha_mode, cutoff, material.base_color_texture)


@dataclass(frozen=True)
class Clusters:
    """The triangles of one cluster have one style and one set of maps, so one shader can deal with them all."""

    order: NDArray[np.int32]  # the rows of `faces`, cluster by cluster
    vertex_order: NDArray[np.int32]  # the rows of `vertices` that are in use, those of a cluster close together
    first: NDArray[np.int64]  # where each cluster starts in `order`
    count: NDArray[np.int64]
    kind: NDArray[np.int64]  # an index into `kinds`
    kinds: list[tuple[Style, Maps]]
    boxes: Floats  # (clusters, 2, 3)
    facing: Floats  # (clusters, 3): roughly the mean of its triangles' normals, of any length
    is_inside_out: bool  # closed, and wound so that its normals point inward: a room, or a badly wound scan
    origin: Floats  # the point of mesh space that is subtracted before narrowing to float32


_known: WeakKeyDictionary[Mesh, Clusters] = WeakKeyDictionary()


def clusters_of(mesh: Mesh) -> Clusters:
    if mesh not in _known:
        _known[mesh] = _build(mesh)
    return _known[mesh]


def _build(mesh: Mesh) -> Clusters:
    low, high = mesh.bounds
    if (high - low).max() > MAX_EXTENT:
        raise LimitError(
            f"a mesh is {(high - low).max():g} across, more than the limit of {MAX_EXTENT:g}: look for a stray vertex"
        )
    scaled = ((mesh.vertices - low) / max((high - low).max(), 1e-300)).T.clip(0, 1).astype(np.float32, order="C")
    centroids = sum(scaled.take(corner, axis=1) for corner in mesh.faces.T) / np.float32(3)

    numbers: dict[tuple[Style, Maps], int] = {}
    kinds = [numbers.setdefault((Style.of(each), maps_of(each)), len(numbers)) for each in mesh.materials]
    face_kind = np.array(kinds)[mesh.face_material]
    members = np.split(np.argsort(face_kind, kind="stable"), np.cumsum(np.bincount(face_kind))[:-1])
    order = np.concatenate([faces[_compact_order(centroids.take(faces, axis=1))] for faces in members])
    ends = np.cumsum([len(faces) for faces in members])
    first = np.concatenate([np.arange(end - len(f), end, CLUSTER_SIZE) for f, end in zip(members, ends, strict=True)])

    corners = mesh.faces.take(order, axis=0).ravel()
    boxes = np.empty((len(first), 2, 3))
    for axis, column in enumerate(mesh.vertices.T):
        values = np.ascontiguousarray(column).take(corners)
        boxes[:, 0, axis] = np.minimum.reduceat(values, 3 * first)
        boxes[:, 1, axis] = np.maximum.reduceat(values, 3 * first)

    # Round numbers stay exact about zero, so move the origin only when the mesh is far from it.
    middle = (low + high) / 2
    origin = np.where(np.abs(middle) > (high - low).max(), middle, 0.0)
    count = np.diff(first, append=len(order))
    facing = _facing(mesh, order[first[:, None] + count[:, None] * np.arange(_NORMALS_SAMPLED) // _NORMALS_SAMPLED])
    inside_out, kind = _is_inside_out(facing, boxes.mean(axis=1)), face_kind[order[first]]
    return Clusters(
        order.astype(np.int32),
        _in_order_of_use(corners, len(mesh.vertices)),
        first,
        count,
        kind,
        list(numbers),
        boxes,
        facing,
        inside_out,
        origin,
    )


def _in_order_of_use(corners: NDArray[np.int32], vertex_count: int) -> NDArray[np.int32]:
    places = np.arange(len(corners), dtype=np.int32)
    last_use = np.empty(vertex_count, np.int32)
    last_use[corners] = places
    return corners.compress(last_use.take(corners) == places)


def _is_inside_out(facing: Floats, middles: Floats) -> bool:
    outward = np.vecdot(facing, middles - middles.mean(axis=0))
    is_closed = np.linalg.norm(facing.sum(axis=0)) < 0.3 * np.linalg.norm(facing, axis=1).sum()
    return bool(is_closed and outward.sum() < -0.5 * np.abs(outward).sum())


def _facing(mesh: Mesh, sampled_faces: NDArray[np.int64]) -> Floats:
    a, b, c = np.moveaxis(mesh.vertices[mesh.faces[sampled_faces]], 2, 0)
    normals: Floats = np.cross(b - a, c - a).sum(axis=1)
    return normals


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
