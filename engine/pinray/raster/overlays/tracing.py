"""Projects straight segments in the world to the curves that a lens makes of them, as pieces that are straight."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from pinray.arguments import Floats
from pinray.camera import Camera
from pinray.camera.checks import Size
from pinray.camera.lenses.lens import Lens
from pinray.raster.sampling.layout import linear_rays
from pinray.raster.sampling.pixel_size import usual_pixel_size

# Each end of a piece has these columns: its position from the eye, its segment's row, the share of the way along that
# segment, its position in the image, and its t, which is its depth for a linear camera and otherwise its distance.
OFFSET, ROW, SHARE, UV, T = slice(3), 3, 4, slice(5, 7), 7

# These are in pixels.
_TOLERANCE = 0.1  # A piece counts as straight within this.
_LONGEST_PIECE = 16  # Three points of a longer piece could miss a bend, such as a small magnifier's.
_SHORTEST_PIECE = 1 / 64
_MOST_HALVINGS = 32
_USUAL_PIXEL = 1e-3  # This angle stands in for a pixel's where the rays have origins of their own.
_USUAL_LENGTH = 2048  # Such rays take a segment to be this many pixels long, until they have seen both its ends.
_RAYS_A_SIDE = 9


def traced(camera: Camera, segments: Floats, margin: float) -> Floats:
    """Cut world segments, (N, 2, 3), into the pieces, (M, 2, 8), that come within `margin` pixels of the image."""
    pieces = np.empty((len(segments), 2, SHARE + 1))
    pieces[..., OFFSET], pieces[..., ROW] = segments - camera.center, np.arange(len(segments))[:, None]
    pieces[..., SHARE] = 0, 1
    with np.errstate(all="ignore"):
        if not (camera.is_parallel or camera._has_free_rays):
            _collapse_end_on(pieces, math.hypot(*camera.center))
        is_straight = camera.is_linear and not camera._readout
        return _clipped(camera, pieces, margin) if is_straight else _subdivided(camera, pieces, margin)


def within_limits(camera: Camera, pieces: Floats, near: float, far: float) -> Floats:
    """Clip pieces to a range of t."""
    t = pieces[..., T]
    if near <= t.min(initial=near) and t.max(initial=far) <= far:
        return pieces
    pieces = pieces[(t.max(axis=1) >= near) & (t.min(axis=1) <= far)]
    t, clipped = pieces[..., T], pieces[..., T].clip(near, far)
    starts, chords = pieces[:, :1], pieces[:, 1:] - pieces[:, :1]
    with np.errstate(all="ignore"):
        in_world, in_image = (
            np.where(clipped == t, (0, 1), (new - old[:, :1]) / np.diff(old))[..., None]
            for old, new in ((t, clipped), (nearness(camera, t), nearness(camera, clipped)))
        )
    pieces = starts + in_world * chords
    pieces[..., UV] = starts[..., UV] + in_image * chords[..., UV]
    return np.asarray(pieces)


def pixel_size_at(camera: Camera, t: Floats) -> Floats:
    """The width of a pixel in the world, so far along its ray."""
    length, angle = _pixel_size(camera.lens)
    return length + angle * np.abs(t)


def nearness(camera: Camera, t: Floats) -> Floats:
    """A measure of t that falls as t grows, and changes evenly across the image of a line or a plane."""
    return -t if camera.is_parallel else 1 / t


def _pixel_size(lens: Lens) -> tuple[float, float]:
    size = usual_pixel_size(lens)
    return size if any(size) else (0.0, _USUAL_PIXEL)


def _collapse_end_on(pieces: Floats, eye_size: float) -> None:
    """Make a dot of each segment that passes through the eye, since rounding alone would choose its direction there."""
    starts, ends = pieces[:, 0, OFFSET], pieces[:, 1, OFFSET]
    along = ends - starts
    closest = starts + along * np.clip(-_dot(starts, along) / _dot(along, along), 0, 1)[:, None]
    rows = np.flatnonzero(_lengths(closest) <= 1e-9 * _lengths(along) + 1e-12 * eye_size)
    farther = (_lengths(ends[rows]) > _lengths(starts[rows])).astype(int)
    pieces[rows] = pieces[rows, farther][:, None]


def _clipped(camera: Camera, pieces: Floats, margin: float) -> Floats:
    """A linear camera keeps lines straight, so they need only be clipped to its frustum (Liang and Barsky)."""
    lens, (width, height) = camera._linear_lens("a matrix"), camera.size
    matrix = linear_rays(lens.matrix, lens.model, (0, 0, width, height)).pixel_from_camera
    # These rows give the homogeneous image position, and the depth.
    image = np.vstack([matrix, (0, 0, -1, 0)])
    image[:, :3] = image[:, :3] @ camera.pose.rotation.T
    planes = np.array([(1, 0, margin), (0, 1, margin), (-1, 0, width + margin), (0, -1, height + margin)]) @ image[:3]
    starts, ends = (planes[:, :3] @ pieces[:, end, OFFSET].T + planes[:, 3:] for end in (0, 1))

    crossings = starts / (starts - ends)
    shares = np.column_stack([np.where(starts < 0, crossings, 0).max(0), np.where(ends < 0, crossings, 1).min(0)])
    kept = (shares[:, 0] <= shares[:, 1]) & ((starts >= 0) | (ends >= 0)).all(axis=0)
    pieces = pieces[kept]
    pieces = pieces[:, :1] + shares[kept, :, None] * (pieces[:, 1:] - pieces[:, :1])
    seen = (pieces[..., OFFSET].reshape(-1, 3) @ image[:, :3].T + image[:, 3]).reshape(-1, 2, 4)
    pieces = np.concatenate([pieces, seen[..., :2] / seen[..., 2:3], seen[..., 3:]], axis=-1)
    return np.asarray(pieces[np.isfinite(pieces[..., UV]).all(axis=(1, 2))])


def _subdivided(camera: Camera, pieces: Floats, margin: float) -> Floats:
    """Halve each piece, as the eye sees it, until its image is straight.

    A piece that never becomes straight leaves the lens's field or crosses a panorama's seam. It is dropped, and by then
    it is too short to be noticed.
    """
    pixel, (axis, radius) = max(_pixel_size(camera.lens)), _field_of(camera.lens)
    radius = math.inf if camera._has_free_rays else radius + 2 * margin * pixel
    pieces = _with_images(camera, pieces)
    finished = [pieces[:0]]
    for level in range(_MOST_HALVINGS):
        if not len(pieces):
            break
        starts, ends = pieces[:, 0], pieces[:, 1]
        share = _bisector_share(starts[:, OFFSET], ends[:, OFFSET]) if camera.lens.is_central else 0.5
        middles = _with_images(camera, (starts + np.reshape(share, (-1, 1)) * (ends - starts))[:, : SHARE + 1])

        first, middle = (
            _ray_through(camera.lens, each[:, OFFSET] @ camera.pose.rotation) for each in (starts, middles)
        )
        half = _lengths(middle - first)
        if camera._has_free_rays:  # They do not start at the centre, so the image says how long a piece is, if it can.
            in_image = pixel * _lengths(ends[:, UV] - starts[:, UV]) / 2
            guess = pixel * _USUAL_LENGTH / 2**level if camera.lens.has_origins else np.nan_to_num(half)
            half = np.where(np.isnan(in_image), guess, in_image)
        is_short = 2 * half <= _LONGEST_PIECE * pixel
        matters = np.where(
            is_short, _may_show(starts, middles, ends, camera.size, margin), ~(_lengths(middle - axis) > radius + half)
        )
        is_done = is_short & _is_straight(camera, starts, middles, ends)
        finished.append(pieces[matters & is_done])
        bent = matters & ~is_done & (2 * half > _SHORTEST_PIECE * pixel)
        pieces = np.concatenate([np.stack(pair, axis=1)[bent] for pair in ((starts, middles), (middles, ends))])
    return np.concatenate(finished)


def _bisector_share(starts: Floats, ends: Floats) -> Floats:
    """How far along each segment the angle is halved that it subtends at the eye. One at the eye is halved itself."""
    share = _lengths(starts) / (_lengths(starts) + _lengths(ends))
    return np.where((share > 0) & (share < 1), share, 0.5)


def _ray_through(lens: Lens, points: Floats) -> Floats:
    """What tells rays apart, for points in the camera's frame: the direction, or a parallel ray's origin."""
    if lens.is_parallel:
        return np.asarray(points - points[:, 2:] * (lens.parallel_direction / lens.parallel_direction[2]))
    return points / _lengths(points)[:, None]


@lru_cache(maxsize=4)
def _field_of(lens: Lens) -> tuple[Floats, float]:
    """The middle and the radius of a ball that holds all of a lens's rays, as `_ray_through` gives them."""
    grid = np.stack(np.meshgrid(*(np.linspace(0, side, _RAYS_A_SIDE) for side in lens.size)), axis=-1)
    rays = lens.rays(grid)[0 if lens.is_parallel else 1]
    if np.isnan(rays).any():  # The field ends somewhere between these rays.
        return np.zeros(3), math.inf
    middle, step = rays.mean(axis=(0, 1)), max(_lengths(np.diff(rays, axis=axis)).max() for axis in (0, 1))
    return middle, float(_lengths(rays - middle).max() + step)


def _with_images(camera: Camera, points: Floats) -> Floats:
    offsets = points[..., OFFSET]
    uv = camera.project(offsets + camera.center)
    if camera._has_free_rays:
        origins, directions = camera.rays(uv)
        t = _dot(offsets + camera.center - origins, directions)
        t = t * -camera._local_rays(uv)[1][..., 2] if camera.is_linear else t
    elif camera.is_parallel:
        t = offsets @ camera.view_direction / -camera.lens.parallel_direction[2]
    else:
        t = _lengths(offsets)
    return np.concatenate([points, uv, t[..., None]], axis=-1)


def _may_show(start: Floats, middle: Floats, end: Floats, size: Size, margin: float) -> NDArray[np.bool_]:
    """Return False for pieces whose three points all lie off one side of the image, or all have no position."""
    uv = np.array([start[:, UV], middle[:, UV], end[:, UV]])
    is_off = ((uv.max(axis=0) < -margin) | (uv.min(axis=0) > np.add(size, margin))).any(axis=1)
    return np.asarray(~is_off & ~np.isnan(uv[..., 0]).all(axis=0))


def _is_straight(camera: Camera, start: Floats, middle: Floats, end: Floats) -> NDArray[np.bool_]:
    """Test whether each piece's middle lies on its chord, in the image and in depth. A jump across the image fails."""
    chord, way = end[:, UV] - start[:, UV], middle[:, UV] - start[:, UV]
    # The middle should be about halfway. Nearness is judged where it is, since that is how it will be interpolated.
    share = np.nan_to_num(_dot(way, chord) / _dot(chord, chord), nan=0.5).clip(0.4, 0.6)
    first, last = nearness(camera, start[:, T]), nearness(camera, end[:, T])
    t = nearness(camera, first + share * (last - first))  # That function is its own inverse.
    is_level = np.abs(t - middle[:, T]) <= _TOLERANCE * pixel_size_at(camera, t)
    is_tiny = _lengths(chord) <= 1  # A piece that is seen end on is a dot, however its depth changes.
    return np.asarray((_lengths(way - share[:, None] * chord) <= _TOLERANCE) & (is_level | is_tiny))


def _dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("...i,...i", a, b))


def _lengths(vectors: Floats) -> Floats:
    return np.sqrt(_dot(vectors, vectors))
