"""Moving cameras and instances, worked out with SciPy and not with pinray."""

from types import SimpleNamespace

import numpy as np
from scipy.spatial.transform import Rotation, Slerp


def poses_between(start, end, times):
    """The rotations, (..., 3, 3), and translations, (..., 3), of a rigid motion between two 4×4 matrices."""
    times = np.asarray(times, float)
    turning = Slerp([0, 1], Rotation.from_matrix([start[:3, :3], end[:3, :3]]))
    rotations = turning(times.ravel()).as_matrix().reshape(*times.shape, 3, 3)
    return rotations, start[:3, 3] + times[..., None] * (end[:3, 3] - start[:3, 3])


def pinhole_directions(size, hfov):
    width, height = size
    u, v = np.meshgrid(np.arange(width) + 0.5 - width / 2, np.arange(height) + 0.5 - height / 2)
    directions = np.dstack([u, -v, np.full(u.shape, -width / 2 / np.tan(np.radians(hfov) / 2))])
    return directions / np.linalg.norm(directions, axis=2, keepdims=True)


def lidar_directions(beams, columns):
    azimuth, elevation = np.meshgrid(np.linspace(-np.pi, np.pi, columns, endpoint=False), np.linspace(0.3, -0.5, beams))
    return np.dstack([np.cos(elevation) * np.sin(azimuth), np.sin(elevation), -np.cos(elevation) * np.cos(azimuth)])


def readout_times(readout, shape):
    if not isinstance(readout, str):
        return np.broadcast_to(readout, shape)
    axis = ("rows", "columns").index(readout)
    return (np.indices(shape)[axis] + 0.5) / shape[axis]


def swept_rays(directions, start, end, readout):
    """The world rays of camera-frame directions, while the camera goes from one pose to another."""
    rotations, origins = poses_between(start, end, readout_times(readout, directions.shape[:-1]))
    return origins, np.einsum("...ij,...j->...i", rotations, directions)


def as_camera(origins, directions):
    """What `oracle.cast` needs of a camera, for any rays."""
    origins, directions = np.broadcast_arrays(origins, directions / np.linalg.norm(directions, axis=-1, keepdims=True))
    center = origins.reshape(-1, 3).mean(axis=0)
    return SimpleNamespace(rays=lambda: (origins, directions), center=center, shape=origins.shape[:-1], is_linear=False)
