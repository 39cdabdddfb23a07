"""A point cloud as texels, in cluster order (shaders/geometry/points.glsl): 24 bytes a point, and 8 for attributes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pinray.raster.geometry.clusters import CLUSTER_SIZE, clusters_of
from pinray.raster.geometry.packing import Texels, box_texels, octahedral, position_texels
from pinray.raster.geometry.shapes import shape_of
from pinray.scene import PointCloud
from pinray.scene.color import srgb_bytes

ATTRIBUTE_TEXELS_A_CLUSTER = CLUSTER_SIZE // 2
TEXELS_A_CLUSTER = CLUSTER_SIZE + CLUSTER_SIZE // 2
_NO_NORMAL, _OWN_NORMAL, _GUESSED_NORMAL = range(3)
_CLUSTERS_AT_ONCE = 1024  # This keeps the temporaries in the processor's cache.


def geometry(cloud: PointCloud) -> Texels:
    """Each cluster has a texel for each position, then half a texel for each row and radius. The bounds come last."""
    rows, shape = _padded_rows(cloud), shape_of(cloud)
    texels = np.empty((len(rows) * (TEXELS_A_CLUSTER + 2), 4), np.int32)
    blocks = texels[: len(rows) * TEXELS_A_CLUSTER].reshape(len(rows), -1, 4)
    for start in range(0, len(rows), _CLUSTERS_AT_ONCE):
        some, their = rows[start : start + _CLUSTERS_AT_ONCE], blocks[start : start + _CLUSTERS_AT_ONCE]
        positions = position_texels(cloud.points.take(some.ravel(), axis=0), shape.origin)
        their[:, :CLUSTER_SIZE] = positions.reshape(len(some), -1, 4)
        their[:, CLUSTER_SIZE:] = _pairs(some, cloud._radii[some].view(np.int32)).reshape(len(some), -1, 4)

    bounds = texels[len(rows) * TEXELS_A_CLUSTER :]
    bounds[...] = box_texels(shape)
    bounds[::2, 3] = shape.point_radii.astype(np.float32).view(np.int32)
    return texels


def attributes(cloud: PointCloud) -> Texels:
    """Half a texel a point: its colour as sRGB bytes, with the kind of its normal in a fourth byte, and that normal."""
    rows = _padded_rows(cloud).ravel()
    colors, normals = np.full((len(rows), 4), 255, np.uint8), np.zeros(len(rows), np.int32)
    if cloud.colors is not None:
        colors[:, :3] = srgb_bytes(cloud.colors.take(rows, axis=0)[:, :3])

    colors[:, 3] = _NO_NORMAL
    if cloud.normals is not None:
        directions = cloud.normals.take(rows, axis=0)
        normals, colors[:, 3] = octahedral(directions), np.where(directions.any(axis=1), _OWN_NORMAL, _NO_NORMAL)
    elif cloud.colors is None:
        directions = cloud._guessed_normals.take(rows, axis=0)
        normals, colors[:, 3] = octahedral(directions), _GUESSED_NORMAL
    return _pairs(colors.view("<i4").ravel(), normals)


def _padded_rows(cloud: PointCloud) -> NDArray[np.int32]:
    """The points' rows, as (clusters, CLUSTER_SIZE). The last cluster is filled up with its last point."""
    order = clusters_of(cloud).order
    return np.pad(order, (0, -len(order) % CLUSTER_SIZE), mode="edge").reshape(-1, CLUSTER_SIZE)


def _pairs(first: NDArray[Any], second: NDArray[Any]) -> Texels:
    return np.stack([first, second], axis=-1).reshape(-1, 4)
