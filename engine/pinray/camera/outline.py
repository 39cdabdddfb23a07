"""The outline of what a lens sees, as segments in the camera's frame, (N, 2, 3)."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from pinray.arguments import Floats, read_only
from pinray.camera.lenses.lens import Lens

_PIECES_A_SIDE = 12
_FLAT_UP_TO = np.cos(np.radians(65))  # A wider lens's image is drawn on a sphere, since no plane holds it well.


@lru_cache(maxsize=16)  # The views of a calibration mostly share a few lenses.
def outline(lens: Lens, near: float | None, far: float | None, image_plane: float | None) -> Floats:
    """Outline the image plane, and the volume between the limits if there is a `far` one.

    The limits are depths for a linear lens and distances for any other, as a camera's are. Without a depth of its own,
    the image plane reaches to the near limit, or else to the far one. A parallel lens's rays start on it.
    """
    pieces = 1 if lens.is_linear else _PIECES_A_SIDE
    corners = np.multiply([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)], lens.size)
    border = np.concatenate([*(np.linspace(a, b, pieces, endpoint=False) for a, b in _chain(corners)), corners[:1]])
    origins, directions = _last_rays(lens, border)
    cosines = -directions[:, 2:]
    is_flat = lens.is_linear or bool((cosines > _FLAT_UP_TO).all())
    onward = directions / cosines if lens.is_linear else directions

    limits = [limit for limit in (near, far) if limit is not None] if far else []
    if image_plane is None and limits and lens.is_parallel:
        image_plane = 0.0
    elif image_plane is None:
        reach = next((limit for limit in limits if limit > 0), max(near or 0, 1.0))
        image_plane = reach * cosines.min() if is_flat and not lens.is_linear else reach
    image = origins + image_plane * (directions / cosines if is_flat else directions)
    parts = [_chain(image), _roof(image, pieces) if is_flat else _arcs(lens, image_plane)]

    for limit in limits:
        if limit != image_plane or (is_flat and not lens.is_linear):
            parts += [_chain(origins + limit * onward), *([] if lens.is_linear else [_arcs(lens, limit)])]
    if not lens.is_central:
        parts.append(_chain(origins))
    stops = [origins, *(origins + limit * onward for limit in limits)] if limits else [origins, image]
    parts += [np.stack(ends, axis=1)[:-1:pieces] for ends in pairwise(stops)]
    segments = np.concatenate(parts)
    return read_only(segments[np.isfinite(segments).all(axis=(1, 2))])


def _chain(points: Floats) -> Floats:
    return np.stack([points[:-1], points[1:]], axis=1)


def _roof(rim: Floats, pieces: int) -> Floats:
    """A triangle over the image's top edge, which shows which way is up."""
    left, right, below = rim[0], rim[pieces], rim[3 * pieces]
    top = (rim[pieces // 2] + rim[(pieces + 1) // 2]) / 2
    return _chain(np.array([top - (right - left) / 6, top + (left - below) / 5, top + (right - left) / 6]))


def _arcs(lens: Lens, distance: float) -> Floats:
    """The image's middle row and column at a distance along their rays, which show how far round the lens sees."""
    ends = np.array([[(0, 0.5), (1, 0.5)], [(0.5, 0), (0.5, 1)]]) * lens.size
    rays = (_last_rays(lens, np.linspace(start, end, 2 * _PIECES_A_SIDE + 1)) for start, end in ends)
    return np.concatenate([_chain(origins + distance * directions) for origins, directions in rays])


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
