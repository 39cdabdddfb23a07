"""Wireframe frusta, each with the true outline of what its camera's lens sees."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.camera.lenses.lens import Lens
from pinray.viewer.lines import chain

LENGTH_SHARE = 0.03  # A frustum's length is this share of the scene's extent.

_PIECES_A_SIDE = 12
_FLAT_UP_TO = np.cos(np.radians(65))


def frusta(cameras: Sequence[Camera], length: float) -> list[Floats]:
    """Return each camera's wireframe as world segments, (N, 2, 3), that reach `length` from it."""
    model = cache(_model)
    return [model(camera.lens, length) @ camera.pose.rotation.T + camera.center for camera in cameras]


def length_among(cameras: Sequence[Camera], extent: float) -> float:
    """Return a length for the frusta, from the scene's extent or the cameras' spread. Outliers are ignored."""
    centers = np.array([camera.center for camera in cameras])
    return LENGTH_SHARE * max(extent, math.dist(*np.percentile(centers, (5, 95), axis=0)))


def _model(lens: Lens, length: float) -> Floats:
    """Return a lens's wireframe in the camera's frame.

    The image's border is drawn on a plane, where distortion shows as bowed sides. A wide lens's border is drawn on a
    sphere.
    """
    pieces = 1 if lens.is_linear else _PIECES_A_SIDE
    corners = np.multiply([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)], lens.size)
    border = np.concatenate([*(np.linspace(a, b, pieces, endpoint=False) for a, b in chain(corners)), corners[:1]])
    origins, directions = _last_rays(lens, border)
    is_flat = lens.is_linear or bool((-directions[:, 2] > _FLAT_UP_TO).all())
    rim = origins + length * (directions / -directions[:, 2:] if is_flat else directions)

    parts = [chain(rim), np.stack([origins, rim], axis=1)[:-1:pieces]]
    if lens.is_parallel:
        parts.append(chain(origins))
    if is_flat:  # A triangle over the top edge shows which way is up.
        left, right, below = rim[0], rim[pieces], rim[3 * pieces]
        top = (rim[pieces // 2] + rim[(pieces + 1) // 2]) / 2
        parts.append(chain(np.array([top - (right - left) / 6, top + (left - below) / 5, top + (right - left) / 6])))
    else:  # Arcs along the middle row and column show how far round the lens sees.
        for start, end in np.array([[(0, 0.5), (1, 0.5)], [(0.5, 0), (0.5, 1)]]) * lens.size:
            parts.append(chain(length * _last_rays(lens, np.linspace(start, end, 2 * pieces + 1))[1]))
    segments = np.concatenate(parts)
    return np.asarray(segments[np.isfinite(segments).all(axis=(1, 2))])


def _last_rays(lens: Lens, uv: Floats) -> tuple[Floats, Floats]:
    """Return the rays at `uv`. A position with none, as outside a fisheye's circle, moves in to the last ray."""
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
