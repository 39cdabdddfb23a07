"""Why views hit nothing, as far as the geometry tells."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Literal

import numpy as np

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.scene import Scene

Cause = Literal["behind", "outside", "tiny", "unhit"]

_MOST_POINTS, _MOST_CAMERAS = 4000, 16
_UNIT_FACTORS = (1000, 1 / 1000)
_LEAST_SHARE_OF_IMAGE = 0.02  # A subject that was worth a photograph spans at least this share of the image.
_LEAST_SHARE_OF_POINTS = 0.02  # A narrow lens in the middle of a room sees about this much of it.
_FEWEST_PIXELS = 3


def outline_points(scene: Scene) -> Floats:
    points = scene._hull_points()
    return points[:: math.ceil(len(points) / _MOST_POINTS)]


def commonest_cause(points: Floats, cameras: Sequence[Camera]) -> Cause | None:
    """Return the commonest reason for a miss, or None if no camera has an image to project the points into.

    "unhit" points are in view, so the geometry does not tell why they are missed.
    """
    causes = Counter[Cause](_cause(points, camera) for camera in _some(cameras))
    return causes.most_common(1)[0][0] if causes else None


def unit_factor(points: Floats, cameras: Sequence[Camera]) -> float | None:
    """Find a change of units that brings the points into view and much nearer the cameras' scale, or return None."""
    reach = np.linalg.norm(points, axis=1).max()
    cameras_reach = np.median([np.linalg.norm(camera.center) for camera in cameras])
    if not reach or not cameras_reach:
        return None
    apart = math.log(reach / cameras_reach)
    nearer = (factor for factor in _UNIT_FACTORS if abs(apart + math.log(factor)) < abs(apart) - math.log(10))
    return next((factor for factor in nearer if _is_subject(points * factor, cameras)), None)


def best_turn(points: Floats, cameras: Sequence[Camera], turns: Sequence[Floats], least_share: float) -> int | None:
    """Return the index of the 3×4 transform that shows the points best, to more than `least_share` of the cameras."""
    moved = [points @ turn[:, :3].T + turn[:, 3] for turn in turns]
    shares = [share_showing(each, cameras) for each in moved]
    fitting = [index for index, share in enumerate(shares) if share > least_share]

    def merit(index: int) -> tuple[float, int]:
        return shares[index], sum(len(_in_image(moved[index], camera)[0]) for camera in _some(cameras))

    return max(fitting, key=merit, default=None)


def share_showing(points: Floats, cameras: Sequence[Camera]) -> float:
    """Return the share of the cameras in whose image the points are more than a speck."""
    some = _some(cameras)
    showing = [_spread(_in_image(points, each)[1]) > _LEAST_SHARE_OF_IMAGE * max(each.size) for each in some]
    return sum(showing) / max(len(some), 1)


def _is_subject(points: Floats, cameras: Sequence[Camera]) -> bool:
    """Whether most cameras show a fair part of the points. A few may come into view by chance."""
    shares = [len(_in_image(points, camera)[0]) / len(points) for camera in _some(cameras)]
    return share_showing(points, cameras) > 0.5 and bool(np.median(shares) > _LEAST_SHARE_OF_POINTS)


def _cause(points: Floats, camera: Camera) -> Cause:
    seen, pixels = _in_image(points, camera)
    if not len(seen):
        return "behind" if (_depths(points, camera) <= 0).all() else "outside"
    if len(seen) < len(points) and _spread(pixels) < _LEAST_SHARE_OF_IMAGE * max(camera.size):
        return "outside"
    return "tiny" if _spread(pixels) < _FEWEST_PIXELS else "unhit"


def _in_image(points: Floats, camera: Camera) -> tuple[Floats, Floats]:
    """Return the points that fall in the image, and their positions in it."""
    pixels = camera.project(points)
    inside = camera._covers(pixels)
    if camera.is_parallel:
        inside &= _depths(points, camera) > min(camera.near or 0, 0)
    return points[inside], pixels[inside]


def _depths(points: Floats, camera: Camera) -> Floats:
    return (points - camera.center) @ camera.view_direction


def _spread(pixels: Floats) -> float:
    return float(np.ptp(pixels, axis=0).max()) if len(pixels) else 0.0


def _some(cameras: Sequence[Camera]) -> list[Camera]:
    """Choose a few cameras that can project points, which a table of rays cannot."""
    images = [camera for camera in cameras if camera.is_image and camera.lens.calibration]
    return images[:: math.ceil(len(images) / _MOST_CAMERAS) or 1]
