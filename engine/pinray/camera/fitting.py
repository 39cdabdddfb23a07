"""Where a camera must stand, or how far a parallel one must zoom, to frame a set of points."""

import itertools
import math
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pinray.arguments import Floats, check_finite, finite_array
from pinray.camera.checks import vectors
from pinray.camera.lenses.calibrated import CalibratedLens
from pinray.camera.lenses.lens import Lens
from pinray.errors import InputError

_CLEARANCE = 0.05  # The eye stays this far from the nearest point, as a share of the subject's radius.
_CORNERS = np.array(list(itertools.product((0.0, 1.0), repeat=3)))
# Points are taken along a box's edges, since through a distorted lens the edges bulge between the corners.
_EDGES = np.array(
    [np.insert(ends, axis, t) for axis in range(3) for ends in _CORNERS[:4, 1:] for t in np.linspace(0, 1, 17)]
)
_SEARCHED_POINTS = 256


class Bounded(Protocol):
    @property
    def bounds(self) -> Floats: ...


def subject_points(subject: Bounded | ArrayLike) -> Floats:
    """Return the points to frame, (N, 3): a scene's or mesh's hull, the edges of another object's box, or those given.

    A list may hold several subjects. A single point is replaced by a unit box around it.
    """
    if hasattr(subject, "_hull_points"):
        points = subject._hull_points()
    elif isinstance(subject, list | tuple) and any(hasattr(part, "bounds") for part in subject):
        points = np.concatenate([subject_points(part) for part in subject])
    elif hasattr(subject, "bounds"):
        low, high = finite_array("bounds", subject.bounds, (2, 3))
        points = low + _EDGES * (high - low)
    else:
        points = vectors("points", subject, 3).reshape(-1, 3)
        check_finite("points", points)
    if not len(points):
        raise InputError("points must hold at least one point")
    return np.asarray(points if np.ptp(points, axis=0).any() else points[0] + _EDGES - 0.5)


def frame(lens: Lens, points: Floats, margin: float) -> tuple[Floats, float]:
    """Return the eye and the zoom that frame `points`, which are centred on the origin and in the camera's axes."""
    border = margin * np.array(lens.size)
    window = np.array([border, lens.size - border])
    gap = _CLEARANCE * math.sqrt((points * points).sum(1).max())
    if lens.is_parallel:
        return _frame_parallel(lens, points, window, gap)
    if isinstance(lens, CalibratedLens) and lens.is_linear:
        return _frame_pinhole(lens, points, window, gap), 1.0
    _, axis = _middle_ray(lens)
    pivot, scale = _search(lens, points, window, axis, 1 / (gap - (points @ axis).min()))
    return pivot - axis / scale, 1.0


def _frame_pinhole(lens: CalibratedLens, points: Floats, window: Floats, gap: float) -> Floats:
    # With (x, y, depth) = K · point, each side of the window is a plane that bounds the eye's x or y at any depth.
    image_from_camera = lens.matrix * (1, -1, -1)
    across, depth = np.split(image_from_camera @ points.T, [2])
    low, high = window[..., None]
    lowest, highest = (across - low * depth).min(1, keepdims=True), (across - high * depth).max(1, keepdims=True)
    eye_depth = min(((lowest - highest) / (high - low)).min(), depth.min() - gap)

    # Bisection within those bounds finds the eye for which the margins on opposite sides are equal.
    least, most = highest + high * eye_depth, lowest + low * eye_depth
    nearness = 1 / (depth - eye_depth)
    for _ in range(40):
        eye = (least + most) / 2
        uv = (across - eye) * nearness
        too_far_on = uv.min(1, keepdims=True) + uv.max(1, keepdims=True) > low + high
        least, most = np.where(too_far_on, eye, least), np.where(too_far_on, most, eye)
    return np.asarray(np.linalg.solve(image_from_camera, [*eye.flat, eye_depth]), np.float64)


def _frame_parallel(lens: Lens, points: Floats, window: Floats, gap: float) -> tuple[Floats, float]:
    origin, direction = _middle_ray(lens)
    flat = points - points[:, 2:] / direction[2] * direction
    extent = np.ptp(flat, axis=0).max()
    if extent < 1e-9 * gap:  # A line seen end on fits at any zoom.
        pivot, zoom = flat[0], 1.0
    elif isinstance(lens, CalibratedLens):
        uv = lens.project(flat + direction)
        zoom = 1 / (np.ptp(uv, axis=0) / np.ptp(window, axis=0)).max()
        pivot = lens.rays((uv.min(0) + uv.max(0)) / 2)[0]
    else:
        seen = np.nanmax(np.abs(lens.sample_origins() - origin))
        pivot, zoom = _search(lens, flat, window, origin + direction, 4 * seen / extent)
    back = (points[:, 2].max() + 10 * gap) / direction[2]
    return pivot - origin / zoom + back * direction, float(zoom)


def _middle_ray(lens: Lens) -> tuple[Floats, Floats]:
    origin, direction = lens.rays(np.array(lens.size) / 2)
    if np.isfinite(direction).all():
        return origin, direction
    centers = lens.pixel_centers()[np.isfinite(lens.sample_directions()[..., 0])]
    if not len(centers):
        raise InputError("fit needs a camera with rays, but none of this one's pixels has any")
    return lens.rays(centers[np.argmin(((centers - centers.mean(0)) ** 2).sum(1))])


def _search(lens: Lens, points: Floats, window: Floats, anchor: Floats, limit: float) -> tuple[Floats, float]:
    """Find a pivot, and the largest scale up to `limit`, that put anchor + scale · (points − pivot) in the window."""
    some = points[:: -(-len(points) // _SEARCHED_POINTS)]
    pivot = best_pivot = np.zeros(3)
    best_scale = 0.0
    for _ in range(8):
        scale = _largest_scale(lens, some - pivot, window, anchor, limit)
        if scale > best_scale:
            best_pivot, best_scale = pivot, scale
        if scale in (0, limit):
            break
        placed = anchor + scale * (some - pivot)
        uv = lens.project(placed)
        origin, direction = lens.rays((uv.min(0) + uv.max(0)) / 2)
        if lens.is_parallel:
            step = origin + direction - anchor
        else:  # The step is sized for the nearest point, whose image moves most, so that it never overshoots.
            step = (direction - (direction @ anchor) * anchor) * np.linalg.norm(placed, axis=1).min()
        if not np.abs(step).max() > 1e-3 * np.ptp(placed, axis=0).max():
            break
        pivot = pivot + step / scale
    scale = best_scale and _largest_scale(lens, points - best_pivot, window, anchor, best_scale)
    if scale == 0:
        raise InputError("fit found no place from which this camera's samples cover the subject")
    return best_pivot, scale


def _largest_scale(lens: Lens, points: Floats, window: Floats, anchor: Floats, limit: float) -> float:
    def outside(scale: float) -> NDArray[np.bool_]:
        uv = lens.project(anchor + scale * points)
        return np.asarray(~((uv >= window[0]) & (uv <= window[1])).all(1))

    fits, fails = limit, limit
    while (lost := outside(fits)).any():
        points, fits, fails = points[lost], fits / 2, fits  # What is inside stays inside as the subject shrinks.
        if fits < limit * 1e-9:
            return 0.0
    while fails - fits > 1e-3 * fits:
        middle = (fits + fails) / 2
        fits, fails = (fits, middle) if outside(middle).any() else (middle, fails)
    return fits
