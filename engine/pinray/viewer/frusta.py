"""Cameras drawn as wire models, each with the true outline of what its lens sees."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.camera.lenses.lens import Lens
from pinray.viewer.lines import chain

LENGTH_SHARE = 0.03  # of the scene's extent

_PIECES_A_SIDE = 12
_FLAT_UP_TO = np.cos(np.radians(65))


def frusta(cameras: Sequence[Camera], length: float) -> list[Floats]:
    """Each camera's world segments, (N, 2, 3), reaching `length` from it."""
    model = cache(_model)
    return [model(camera.lens, length) @ camera.pose.rotation.T + camera.center for camera in cameras]


def length_among(cameras: Sequence[Camera], extent: float) -> float:
    """Longer if the cameras are spread wider than the scene. A few strays do not count."""
    centers = np.array([camera.center for camera in cameras])
    return LENGTH_SHARE * max(extent, math.dist(*np.percentile(centers, (5, 95), axis=0)))


def _model(lens: Lens, length: float) -> Floats:
    """The image's border lies on a plane, where distortion shows as bowed sides; a wide lens's lies on a sphere."""
    pieces = 1 if lens.is_linear else _PIECES_A_SIDE
    corners = np.multiply([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)], lens.size)
    border = np.concatenate([*(np.linspace(a, b, pieces, endpoint=False) for a, b in chain(corners)), corners[:1]])
    origins, directions = _last_rays(lens, border)
    is_flat = lens.is_linear or bool((-directions[:, 2] > _FLAT_UP_TO).all())
    rim = origins + length * (directions / -directions[:, 2:] if is_flat else directions)

    parts = [chain(rim), np.stack([origins, rim], axis=1)[:-1:pieces]]
    if lens.is_parallel:
        parts.append(chain(origins))
    if is_flat:  # A roof over the top edge tells which way is up.
        left, right, below = rim[0], rim[pieces], rim[3 * pieces]
        top = (rim[pieces // 2] + rim[(pieces + 1) // 2]) / 2
        parts.append(chain(np.array([top - (right - left) / 6, top + (left - below) / 5, top + (right - left) / 6])))
    else:  # The middle row and column tell how far round it sees.
        for start, end in np.array([[(0, 0.5), (1, 0.5)], [(0.5, 0), (0.5, 1)]]) * lens.size:
            parts.append(chain(length * _last_rays(lens, np.linspace(start, end, 2 * pieces + 1))[1]))
    segments = np.concatenate(parts)
    return np.asarray(segments[np.isfinite(segments).all(axis=(1, 2))])


def _last_rays(lens: Lens, uv: Floats) -> tuple[Floats, Floats]:
    """The rays at `uv`. Where there is none, as outside a fisheye's circle, the last on the way there from the axis."""
    origins, directions = lens.rays(uv)
    missing = np.isnan(directions[:, 0])
    if missing.any():
        inside, outside = np.tile(lens.pivot, (missing.sum(), 1)), uv[missing]
        for _ in range(12):
            middle = (inside + outside) / 2
            has_ray = np.isfinite(lens.rays(middle)[1][:, :1])
            inside, outside = np.where(has_ray, middle, inside), np.where(has_ray, outside, middle)
        origins[missing], directions[missing] = lens.rays(inside)
    return origins, directions
