"""Small images of what one view sees: where its silhouettes are, and how finely it samples the surface.

They come from the hits of neighbouring pixels alone, so they need no lens model, and hold for clouds too.
"""

import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from pinray.analysis.drawing import Draw
from pinray.arguments import Floats32
from pinray.baking.lattice import Rows
from pinray.baking.surface import Surface
from pinray.camera import Camera

Mask = NDArray[np.bool_]

LAST_RESORT = 1e-4  # This factor on a weight leaves a point to any other photograph that sees it.

_MOST_PIXELS = 640 * 480
_MARGIN = 0.025  # A weight is whole this far from any silhouette, as a share of the image's side.
_BLOCK = 8  # Footprints are averaged over squares of this many pixels, so that a scan's noise does not choose the view.
# A step between two pixels' hits is a silhouette if it is so many times those beside it, or the shortest one around.
_LEAP, _GRAZING = 3, 12
_DISC_RADII = 4  # Steps between a cloud's discs are up to this many radii long.
_SEARCH = 3  # A point at a silhouette looks for its colour up to this many pixels away.
_MIXED = np.float32(100)  # In that search, a pixel that may also show something else costs so many times as much.


class ViewMaps:
    """Each map is flattened, and has a value for each pixel of `camera`.

    Attributes:
        zoom: The photograph's pixels to one of the maps', across and down.
        hits: What each pixel hits, measured from the camera's centre, or NaN.
        reach: The longest step from that to a neighbour's hit.
        clearance: The pixels to the nearest silhouette or mask, up to a margin. At 0, a pixel may show two things.
        footprint: The length on the surface of the pixel's longest axis.
        weights: How well the photograph sees the surface there.
    """

    def __init__(self, camera: Camera, is_opaque: Mask, surface: Surface, draw: Draw) -> None:
        height, width = is_opaque.shape
        scale = min(math.sqrt(_MOST_PIXELS / is_opaque.size), 1)
        self.camera = camera = camera.resize(size=(math.ceil(scale * width), math.ceil(scale * height)))
        self.zoom = np.divide((width, height), camera.size)

        frame = draw(surface.occluders, camera, ("position", "normal", "point_id"))
        hits = (frame.position - camera.center).astype(np.float32)
        planes = np.ascontiguousarray(hits.transpose(2, 0, 1))
        steps = [np.diff(planes, axis=axis, append=np.float32("nan")) for axis in (2, 1)]
        leaps, reach = _leaps(steps, _DISC_RADII * surface.grain)
        self.hits, self.reach = hits.reshape(-1, 3), reach.ravel()

        is_clear = _shrunk(frame.mask & _all_over(is_opaque, camera.size)) & ~np.any(leaps, axis=0)
        is_clear[:, 1:] &= ~leaps[0][:, :-1]
        is_clear[1:] &= ~leaps[1][:-1]
        margin, diagonal = (
            max(round(_MARGIN * math.sqrt(is_clear.size)), 2),
            math.dist(*surface.occluders.bounds) or 1.0,
        )
        self.clearance = _clearance(is_clear, margin).ravel()
        self.footprint = _footprints(steps, leaps, diagonal)

        # A weight is about the number of pixels on a square of the surface whose side is the scene's diagonal.
        density = np.float32(diagonal * self.zoom.mean()) / self.footprint
        from_border = np.minimum.outer(*(np.minimum(np.arange(1, n + 1), np.arange(n, 0, -1)) for n in camera.shape))
        feather = (np.minimum(self.clearance, from_border.ravel()) + np.float32(0.25)) / np.float32(margin)
        # The back of a scan is seldom what the photograph shows.
        rays = hits if camera.lens.is_central else frame.position - camera._ray_origins()
        is_back = (np.einsum("...i,...i", rays, frame.normal) > 0) & (frame.point_id < 0)
        self.weights = (np.square(density * feather) * np.where(is_back, LAST_RESORT, 1).ravel()).astype(np.float32)

    def inwards(self, offsets: Floats32, pixels: Rows) -> Rows:
        """For points at these offsets from the camera, find a pixel near each one's that shows its surface, or -1."""
        # A hit that is farther from a point is on another surface. Beside a silhouette, the longest step may cross it.
        lengths = np.where(self.clearance, np.maximum(self.reach, self.footprint), self.footprint)
        farthest = np.square(2 * _SEARCH * lengths)
        (width, height), (lines, columns) = self.camera.size, np.divmod(pixels, self.camera.size[0])
        least, chosen = np.full(len(pixels), np.inf, np.float32), np.full_like(pixels, -1)
        for down, across in itertools.product(range(-_SEARCH, _SEARCH + 1), repeat=2):
            tried = np.clip(lines + down, 0, height - 1) * width + np.clip(columns + across, 0, width - 1)
            gaps = self.hits.take(tried, axis=0) - offsets
            squares, most = dot(gaps, gaps), farthest.take(tried)
            costs = np.where(self.clearance.take(tried), squares, _MIXED * (squares + most))
            better = np.flatnonzero((costs < least) & (squares < most))
            least[better], chosen[better] = costs[better], tried[better]
        return chosen


def dot(first: Floats32, second: Floats32) -> Floats32:
    """Return the dot products of rows, (N, 3). On rows so short, this is quicker than `np.vecdot`."""
    return np.asarray(np.einsum("ij,ij->i", first, second))


def _all_over(mask: Mask, size: tuple[int, int]) -> Mask | bool:
    """Tell which pixels of a smaller image lie wholly within a mask."""
    if mask.all():
        return True
    return np.asarray(np.asarray(Image.fromarray(mask).convert("L").resize(size, Image.Resampling.BOX)) == 255)


def _leaps(steps: list[Floats32], shortest: float) -> tuple[list[Mask], Floats32]:
    """Tell which of the steps across and down, each (3, H, W), cross a silhouette. Also return each pixel's longest."""
    lengths = [np.sqrt(np.einsum("ijk,ijk->jk", each, each)) for each in steps]
    # Each step has its pixel's place, and the last is NaN, so rolling brings no length round from the far side.
    before, after = ([np.roll(each, way, axis) for each, axis in zip(lengths, (1, 0), strict=True)] for way in (1, -1))
    least = np.fmin.reduce([*lengths, *before])
    leaps = [
        (length > shortest) & ((length > _LEAP * np.fmax(first, last)) | (length > _GRAZING * least))
        for length, first, last in zip(lengths, before, after, strict=True)
    ]
    return leaps, np.fmax.reduce([*lengths, *before], initial=shortest)


def _footprints(steps: list[Floats32], leaps: list[Mask], default: float) -> Floats32:
    """Return the length on the surface of each pixel's longest axis, flattened. It grows with distance and slant."""
    means = []
    for step, is_leap in zip(steps, leaps, strict=True):
        counts = np.isfinite(step[0]) & ~is_leap
        sums = np.array([_block_means(np.where(counts, axis, 0)) for axis in step], np.float64)
        with np.errstate(invalid="ignore"):
            means.append(sums / _block_means(counts))
    across, down, both = ((means[a] * means[b]).sum(axis=0) for a, b in ((0, 0), (1, 1), (0, 1)))
    longest = np.sqrt((across + down) / 2 + np.hypot((across - down) / 2, both))
    is_known = longest > 0
    filled = np.where(is_known, longest, np.median(longest[is_known]) if is_known.any() else default)
    height, width = leaps[0].shape
    box = 0, 0, width / _BLOCK, height / _BLOCK
    enlarged = Image.fromarray(filled.astype(np.float32)).resize((width, height), Image.Resampling.BILINEAR, box)
    return np.asarray(enlarged).ravel()


def _block_means(values: NDArray[Any]) -> Floats32:
    return np.asarray(Image.fromarray(values.astype(np.float32, copy=False)).reduce(_BLOCK))


def _shrunk(mask: Mask) -> Mask:
    """Take a pixel off every side of a mask, but not at the image's border."""
    wide = np.pad(mask, 1, "edge")
    rows = wide[:-2] & wide[1:-1] & wide[2:]
    return np.asarray(rows[:, :-2] & rows[:, 1:-1] & rows[:, 2:])


def _clearance(mask: Mask, most: int) -> NDArray[np.uint8]:
    """Return each pixel's distance from the nearest that is not in the mask, up to `most`."""
    distances = np.zeros(mask.shape, np.uint8)
    for _ in range(most):
        distances += mask
        mask = _shrunk(mask)
    return distances
