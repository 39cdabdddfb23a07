"""Instance transforms for free rays, each of which anchors them for itself (shaders/geometry/ray_transforms.glsl)."""

from collections.abc import Mapping

import numpy as np

from pinray.arguments import Floats, Floats32
from pinray.raster.geometry.transforms import InstanceTransforms
from pinray.raster.sampling.traced_view import coarse_grid, snapped
from pinray.scene.instance import Velocity

_RESTING_TEXELS, _MOVING_TEXELS = 8, 13


def ray_transforms(transforms: InstanceTransforms, eye: Floats, velocities: Mapping[int, Velocity]) -> Floats32:
    """Each instance's affine map to eye space, as a coarse and a fine part, then its box, and then any motion."""
    linear, boxes, offsets = transforms.linear, transforms.boxes, transforms.placed_origins - eye
    linear_grid, mesh_grid = (coarse_grid(np.abs(each).max(axis=(1, 2))) for each in (linear, boxes))
    world_grid = coarse_grid(linear_grid * mesh_grid * 2.0**19)
    texels = np.zeros((len(linear), _MOVING_TEXELS if velocities else _RESTING_TEXELS, 4), np.float32)
    texels[:, :3, :3], texels[:, :3, 3] = (
        snapped(linear, linear_grid[:, None, None]),
        snapped(offsets, world_grid[:, None]),
    )
    texels[:, 3:6, :3], texels[:, 3:6, 3] = linear - texels[:, :3, :3], offsets - texels[:, :3, 3]
    texels[:, 6:8, :3] = boxes
    texels[:, 6, 3] = transforms.signed_stretch
    mesh_bits, world_bits = (grid.astype(np.float32).view(np.int32) >> 23 for grid in (mesh_grid, world_grid))
    texels[:, 7, 3] = mesh_bits | world_bits << 8
    for instance, (travel, turn, stretching) in velocities.items():
        texels[instance, 8:11, :3], texels[instance, 8:11, 3] = stretching, travel
        texels[instance, 11:, :3] = turn, transforms.origins[instance]
    return texels
