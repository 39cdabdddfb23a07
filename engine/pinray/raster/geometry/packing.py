"""A mesh as texels, in cluster order (shaders/geometry/triangles.glsl, clusters.glsl and attributes.glsl)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.raster.geometry.clusters import clusters_of
from pinray.raster.geometry.shapes import Shape, shape_of
from pinray.scene import Mesh
from pinray.scene.color import linear_rgba
from pinray.scene.normals import corner_normals

Texels = NDArray[np.int32]
Packer = Callable[[Any], Texels]  # It packs one block of a mesh, or of a cloud (clouds.py).


def geometry(mesh: Mesh) -> Texels:
    """Pack the triangles, and then `shape`. Vertex addresses are relative, so the heap can move the block."""
    clusters = clusters_of(mesh)
    triangles, places = np.empty((len(mesh.faces), 4), np.int32), np.arange(len(mesh.faces), dtype=np.int32)
    triangles[:, :3] = vertex_addresses(mesh).take(mesh.faces.take(clusters.order, axis=0)) - places[:, None]
    triangles[:, 3] = clusters.order
    return np.concatenate([triangles, shape(mesh)])


def vertex_addresses(mesh: Mesh) -> NDArray[np.int32]:
    """Where each vertex that is in use lies in the block that `geometry` packs."""
    clusters, addresses = clusters_of(mesh), np.empty(len(mesh.vertices), np.int32)
    first = len(mesh.faces) + 2 * len(clusters.first)
    addresses[clusters.vertex_order] = np.arange(first, first + len(clusters.vertex_order))
    return addresses


def shape(mesh: Mesh) -> Texels:
    """All that depends on where the vertices are: two texels of bounds a cluster, then one texel a vertex."""
    measured = shape_of(mesh)
    bounds = box_texels(measured)
    bounds[::2, 3] = octahedral(measured.facing.astype(np.float32))
    bounds[1::2, 3] = measured.is_inside_out
    vertices = mesh.vertices.take(clusters_of(mesh).vertex_order, axis=0)
    return np.concatenate([bounds, position_texels(vertices, measured.origin)])


def box_texels(measured: Shape) -> Texels:
    """Each cluster's lowest and highest corner, rounded outward."""
    outward = np.array([[-np.inf], [np.inf]], np.float32)
    return _texels(np.nextafter((measured.boxes - measured.origin).astype(np.float32), outward).view(np.int32))


def position_texels(positions: Floats, origin: Floats) -> Texels:
    """Pack each position as three floats, with ten more bits of each coordinate in the fourth word."""
    texels = np.zeros((len(positions), 4), np.int32)
    for axis, column in enumerate(positions.T):
        exact = column - origin[axis]
        rounded = exact.astype(np.float32)
        relative_error = (exact - rounded) / np.where(rounded == 0, np.inf, rounded)
        correction = np.rint(relative_error * 2.0**33).clip(-512, 511).astype(np.int32) & 0x3FF
        texels[:, axis] = rounded.view(np.int32)
        texels[:, 3] |= correction << 10 * axis
    return texels


def normals(mesh: Mesh) -> Texels:
    """One texel a triangle: its corners' normals, and its material."""
    order = clusters_of(mesh).order
    values, corner_rows = corner_normals(mesh)
    packed, texels = octahedral(values), np.empty((len(order), 4), np.int32)
    for corner, rows in enumerate(corner_rows.T):
        texels[:, corner] = packed.take(rows)
    texels[:, 3] = mesh.face_material
    return texels.take(order, axis=0)


def texcoords(mesh: Mesh) -> Texels:
    """Two texels a triangle: its corners' u, and their v."""
    return _coordinate_texels(mesh, mesh.texcoords)


def second_texcoords(mesh: Mesh) -> Texels:
    return _coordinate_texels(mesh, mesh.second_texcoords)


def colors(mesh: Mesh) -> Texels:
    """Two texels a triangle: red and green, then blue and alpha, as linear 16-bit numbers."""
    rgba = np.ones((len(mesh.faces), 3, 4), np.float32)
    if mesh.vertex_colors is not None:
        rgba *= _at_corners(mesh, linear_rgba(mesh.vertex_colors))
    if mesh.face_colors is not None:
        rgba *= linear_rgba(mesh.face_colors)[clusters_of(mesh).order, None]
    pairs = np.rint(rgba.clip(0, 1) * 65535).astype("<u2").view("<i4")
    return _texels(pairs.swapaxes(1, 2))


def tangents(mesh: Mesh) -> Texels:
    """One texel a triangle: its corners' tangents, and their handedness, or 0 if it has none."""
    assert mesh.tangents is not None
    given = _at_corners(mesh, mesh.tangents)
    handedness = np.where(given[:, 0, 3] < 0, -1, 1) * (np.abs(given[..., :3]).sum(axis=2).min(axis=1) > 0)
    return _texels(octahedral(given[..., :3]), last=handedness)


RESHAPED: dict[Packer, Packer] = {geometry: shape, normals: normals, tangents: tangents}
"""A new shape rewrites only the end of these kinds of block. Each maps to the function that packs that end."""


def _coordinate_texels(mesh: Mesh, values: NDArray[np.float32] | None) -> Texels:
    assert values is not None
    return _texels(_at_corners(mesh, values).view(np.int32).swapaxes(1, 2))


def _at_corners(mesh: Mesh, values: NDArray[Any]) -> NDArray[Any]:
    order = clusters_of(mesh).order
    return values[order] if values.ndim == 3 else values[mesh.faces[order]]


def _texels(corners: NDArray[np.int32], last: NDArray[Any] | int = 0) -> Texels:
    texels = np.empty((*corners.shape[:-1], 4), np.int32)
    texels[..., :3], texels[..., 3] = corners, last
    return texels.reshape(-1, 4)


def octahedral(directions: NDArray[np.float32]) -> NDArray[np.int32]:
    """Directions as two signed 16-bit numbers on an unfolded octahedron: within 0.004° of the truth."""
    x, y, z = np.moveaxis(directions, -1, 0)
    scale = 1 / np.maximum(np.abs(x) + np.abs(y) + np.abs(z), np.float32(1e-30))
    x, y = x * scale, y * scale
    folded = np.where(z < 0, (np.copysign(1 - np.abs(y), x), np.copysign(1 - np.abs(x), y)), (x, y))
    low, high = np.rint(folded * 32767).astype(np.int32)
    packed: NDArray[np.int32] = low & 0xFFFF | high << 16
    return packed
