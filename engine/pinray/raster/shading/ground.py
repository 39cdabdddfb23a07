"""Recognising a *ground*: an instance that cannot shadow itself, since it is a plane or a solid slab."""

import math
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from pinray.arguments import Floats
from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.geometry.transforms import apply
from pinray.scene import Mesh

THICKEST_SLAB = 0.25  # This is a share of the slab's width.
_FLATNESS = 1e-7  # This is a share of the mesh's size.
_TRIANGLES_SAMPLED = 64


@dataclass(frozen=True)
class Ground:
    """A plane in the world, which passes through the middle of a slab of that thickness."""

    instance: int
    point: Floats
    normal: Floats
    thickness: float
    bounds: Floats


# Each flat mesh has a point, and three edges from which its thickness and normal follow under any transform.
_known: WeakKeyDictionary[Mesh, tuple[Floats, Floats] | None] = WeakKeyDictionary()


def as_ground(scene: GpuScene, instance: int) -> Ground | None:
    mesh, transforms = scene.meshes[instance], scene.transforms
    if not isinstance(mesh, Mesh):
        return None
    if mesh not in _known:
        _known[mesh] = _as_plane(mesh) or _as_box(mesh)
    if (slab := _known[mesh]) is None:
        return None
    point, edges = (apply(transforms.linear[instance], each) for each in slab)
    faces = np.cross(edges[[1, 2, 0]], edges[[2, 0, 1]])
    areas = np.linalg.norm(faces, axis=1)
    if not areas.any():
        return None
    normal = faces[areas.argmax()] / areas.max()
    thickness, bounds = float(np.abs(edges @ normal).sum()), transforms.volumes.boxes[instance]
    is_thin = thickness <= THICKEST_SLAB * math.sqrt(areas.max())
    return Ground(instance, point + transforms.translation[instance], normal, thickness, bounds) if is_thin else None


def _as_plane(mesh: Mesh) -> tuple[Floats, Floats] | None:
    a, b, c = mesh.vertices[mesh.faces[:: len(mesh.faces) // _TRIANGLES_SAMPLED + 1].T]
    normals = np.cross(b - a, c - a)
    best = np.abs(normals).sum(axis=1).argmax()
    tolerance = _FLATNESS * np.ptp(mesh.bounds, axis=0).max() * np.linalg.norm(normals[best])
    # The sample rules out most meshes, before all the vertices are looked at.
    heights = (np.einsum("ni,i->n", points - a[best], normals[best]) for points in (c, mesh.vertices))
    is_flat = all(np.abs(each).max() < tolerance for each in heights)
    return (a[best], np.array([b[best] - a[best], c[best] - a[best], np.zeros(3)])) if is_flat else None


def _as_box(mesh: Mesh) -> tuple[Floats, Floats] | None:
    """A mesh is a box if two triangles cover each side of its bounding box, and nothing shows through them."""
    if len(mesh.faces) != 12 or any(each.alpha_mode != "opaque" or each.transmission for each in mesh.materials):
        return None
    (low, high), (a, b, c) = mesh.bounds, mesh.vertices[mesh.faces.T]
    lie_on_sides = np.hstack([(a == end) & (b == end) & (c == end) for end in (low, high)])
    areas = np.abs(np.cross(b - a, c - a)).sum(axis=0) / 2
    is_box = (lie_on_sides.sum(axis=0) == 2).all() and np.allclose(
        areas * (high - low), 2 * np.prod(high - low), atol=0
    )
    return ((low + high) / 2, np.diag(high - low)) if is_box else None
