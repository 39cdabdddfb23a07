"""Projects straight world lines to the curves that a lens makes of them, by adaptive subdivision."""

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.camera import Camera

_MOST_HALVINGS = 10
_TOLERANCE = 0.3  # A piece counts as straight within this many pixels.
_DISTANCE_TOLERANCE = 0.004  # The depth test uses the distance, so that must be right within this share too.


def chain(points: Floats) -> Floats:
    """Return the segments, (N - 1, 2, 3), of the polyline through the points."""
    return np.stack([points[:-1], points[1:]], axis=1)


def traced(camera: Camera, segments: Floats) -> Floats:
    """Project world segments, (N, 2, 3), to short image segments, (M, 2, 3), of u, v and distance along the ray.

    Each segment is halved until its image is straight. A piece that never becomes straight leaves the lens's field or
    crosses a panorama's seam. It is dropped, and by then it is too short to be noticed.
    """
    pieces = _with_images(camera, segments)
    finished = [pieces[:0]]
    for _ in range(_MOST_HALVINGS):
        if not len(pieces):
            break
        middles = _with_images(camera, pieces[..., :3].mean(axis=1))
        images = pieces[:, 0, 3:], middles[:, 3:], pieces[:, 1, 3:]
        matters, straight = _may_show(*images, camera.size), _is_straight(*images)
        finished.append(pieces[matters & straight])
        bent, middles = pieces[matters & ~straight], middles[matters & ~straight]
        pieces = np.concatenate([np.stack([bent[:, 0], middles], axis=1), np.stack([middles, bent[:, 1]], axis=1)])
    return np.concatenate(finished)[..., 3:]


def _with_images(camera: Camera, points: Floats) -> Floats:
    """Append each point's u, v and distance to its x, y and z."""
    offsets = points - camera.center
    if camera.is_parallel:
        distances = offsets @ camera.view_direction / (camera.rays(camera.lens.pivot)[1] @ camera.view_direction)
    else:
        distances = np.linalg.norm(offsets, axis=-1)
    return np.concatenate([points, camera.project(points), distances[..., None]], axis=-1)


def _may_show(start: Floats, middle: Floats, end: Floats, size: tuple[int, int]) -> NDArray[np.bool_]:
    """Return False for pieces whose three points all lie off one side of the image, or all have no position."""
    low, high = np.minimum(np.minimum(start, middle), end), np.maximum(np.maximum(start, middle), end)
    off_image = ((high[:, :2] < 0) | (low[:, :2] > size)).any(axis=1)
    return np.asarray(~off_image & ~(np.isnan(start[:, 0]) & np.isnan(middle[:, 0]) & np.isnan(end[:, 0])))


def _is_straight(start: Floats, middle: Floats, end: Floats) -> NDArray[np.bool_]:
    """Test whether each piece's middle lies near the middle of its chord, which a jump across the image fails."""
    chord, miss = end - start, middle - (start + end) / 2
    length = np.hypot(chord[:, 0], chord[:, 1])
    aside = np.abs(chord[:, 0] * miss[:, 1] - chord[:, 1] * miss[:, 0])
    is_even = np.hypot(miss[:, 0], miss[:, 1]) <= _TOLERANCE + 0.03 * length
    return np.asarray(
        (aside <= _TOLERANCE * length) & is_even & (np.abs(miss[:, 2]) <= _DISTANCE_TOLERANCE * middle[:, 2])
    )
