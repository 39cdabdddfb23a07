"""One photograph, cast back onto the scene: how well it sees each point, and what colour it gives it."""

import itertools
import math
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFilter

from pinray.analysis.drawing import Draw
from pinray.analysis.points import cast_visibility_rays
from pinray.arguments import Floats, Floats32
from pinray.baking.photographs import PhotographedView
from pinray.baking.surface import Surface
from pinray.camera.resampling import filtered, nearest

Mask = NDArray[np.bool_]
Rows = NDArray[np.intp]

_MOST_MAP_PIXELS = 640 * 480
_MARGIN = 0.025  # A weight is whole this far from any silhouette, as a share of the image's side.
_BLOCK = 8  # Footprints are averaged over squares of this many pixels, so that a scan's noise does not choose the view.
# A step between two pixels' hits is a silhouette if it is so many times those beside it, or the shortest one around.
_LEAP, _GRAZING = 3, 12
_DISC_RADII = 4  # Steps between a cloud's discs are up to this many radii long.
_FROM_BEHIND = 1e-4  # The back of a scan is seldom what the photograph shows, so it is a last resort.
_SEARCH = 3  # A point at a silhouette looks for its colour up to this many pixels away.
_MIXED = 100  # In that search, a pixel that may also show something else is a last resort.
_EDGE_ON = 0.4  # Below this cosine a texel's own slant counts too, since the maps miss a wall that is seen edge on.
_SHARPEN = ImageFilter.Kernel((3, 3), np.outer((-1, 8, -1), (-1, 8, -1)).ravel().tolist())


class Sightings(NamedTuple):
    """Some `rows` of the surface's points, their positions and pixels in a projector's maps, and their weights.

    At a silhouette, a bilinear look-up could reach a pixel that shows something else.
    """

    rows: Rows
    uv: Floats
    pixels: Rows
    weights: Floats32
    is_at_silhouette: Mask

    def only(self, chosen: NDArray[Any]) -> Self:
        return type(self)(*(each[chosen] for each in self))


class Projector:
    """Renders the view small, and makes maps of that: where its silhouettes are, and how finely it sees the surface.

    The maps come from the hits of neighbouring pixels alone, so they need no lens model, and hold for clouds too.
    """

    def __init__(self, view: PhotographedView, surface: Surface, draw: Draw) -> None:
        self.name, self._surface, self._draw, self._photograph = view.name, surface, draw, view.read()
        height, width = self._photograph.shape[:2]
        scale = min(math.sqrt(_MOST_MAP_PIXELS / (width * height)), 1)
        self.camera = view.camera.resize(size=(math.ceil(scale * width), math.ceil(scale * height)))
        self._zoom = np.divide((width, height), self.camera.size)
        self._levels = [np.ascontiguousarray(self._photograph[..., :3])]

        frame = draw(surface.occluders, self.camera, ("position", "normal", "point_id"))
        hits = (frame.position - self.camera.center).astype(np.float32)
        self._hits, planes = hits.reshape(-1, 3), np.ascontiguousarray(hits.transpose(2, 0, 1))
        steps = [np.diff(planes, axis=axis, append=np.float32("nan")) for axis in (2, 1)]
        leaps, reach = _leaps(steps, _DISC_RADII * surface.grain)
        self._reach = reach.ravel()
        is_clear = _shrunk(frame.mask & self._unmasked()) & ~np.any(leaps, axis=0)
        is_clear[:, 1:] &= ~leaps[0][:, :-1]
        is_clear[1:] &= ~leaps[1][:-1]

        margin = max(round(_MARGIN * math.sqrt(is_clear.size)), 2)
        self._clearance = _clearance(is_clear, margin).ravel()
        self._footprint = _footprints(steps, leaps, math.dist(*surface.occluders.bounds) or 1.0)
        # A hit that is farther from a point is on another surface. Beside a silhouette, the longest step may cross it.
        lengths = np.where(self._clearance, np.maximum(self._reach, self._footprint), self._footprint)
        self._farthest = np.square(2 * _SEARCH * lengths)
        rays = frame.position - self.camera._ray_origins() if not self.camera.lens.is_central else hits
        is_back = (np.einsum("...i,...i", rays, frame.normal) > 0) & (frame.point_id < 0)
        from_border = np.minimum.outer(*(np.minimum(np.arange(1, n + 1), np.arange(n, 0, -1)) for n in is_clear.shape))
        feather = (np.minimum(self._clearance, from_border.ravel()) + np.float32(0.25)) / np.float32(margin)
        # A weight is about the number of pixels on a square of the surface whose side is the scene's diagonal.
        density = np.float32(math.dist(*surface.occluders.bounds) * self._zoom.mean() or 1) / self._footprint
        self._weights = (np.square(density * feather) * np.where(is_back, _FROM_BEHIND, 1).ravel()).astype(np.float32)

    def sight(self, rows: Rows) -> Sightings:
        """Weigh those of the points that are in the image. Those that are plainly hidden are left out too."""
        points = self._surface.points.take(rows, axis=0)
        uv, (width, height) = self.camera.project(points), self.camera.size
        inside = np.flatnonzero((uv[:, 0] >= 0) & (uv[:, 0] <= width) & (uv[:, 1] >= 0) & (uv[:, 1] <= height))
        uv = uv.take(inside, axis=0)
        columns, lines = uv.astype(np.intp).T
        pixels = np.minimum(lines, height - 1) * width + np.minimum(columns, width - 1)
        offsets = (points.take(inside, axis=0) - self.camera.center).astype(np.float32)
        gaps, clearances = offsets - self._hits.take(pixels, axis=0), self._clearance.take(pixels)
        is_apart = np.einsum("ij,ij->i", gaps, gaps) > np.square(2 * self._reach.take(pixels))
        # A point that is far before its pixel's hit is on a tip or a wire, which the maps are too coarse to show.
        is_hidden = is_apart & (clearances > 1) & (np.einsum("ij,ij->i", gaps, self._rays(offsets)) > 0)
        kept = np.flatnonzero(~is_hidden)
        rows, pixels, is_apart = rows.take(inside.take(kept)), pixels.take(kept), is_apart.take(kept)
        weights = self._weights.take(pixels) * self._facing(rows, offsets.take(kept, axis=0))
        weights[is_apart] *= np.square(0.25 / (clearances.take(kept)[is_apart] + 0.25))
        return Sightings(rows, uv.take(kept, axis=0), pixels, weights, is_apart | (clearances.take(kept) < 2))

    def unoccluded(self, sightings: Sightings) -> Sightings:
        """Keep the points whose own rays reach them."""
        points, is_seen = self._surface.points.take(sightings.rows, axis=0), np.zeros(len(sightings.rows), bool)
        if rays := cast_visibility_rays(self._draw, self._surface.occluders, self.camera, points, sightings.uv):
            is_seen[rays.in_view] = rays.gaps <= rays.slack
        return sightings.only(np.flatnonzero(is_seen))

    def colors(
        self, sightings: Sightings, widths: Floats32 | float, sharpen: bool = False
    ) -> tuple[Sightings, Floats32]:
        """Return the points that alpha does not mask, and their sRGB colours, filtered over these widths."""
        at_silhouette = np.flatnonzero(sightings.is_at_silhouette)
        centers = nearest(self._photograph, self._moved_inwards(sightings.only(at_silhouette)) * self._zoom)
        uv, is_opaque = sightings.uv * self._zoom, np.ones(len(sightings.rows), bool)
        is_opaque[at_silhouette] = centers[:, 3] >= 128

        # A mip level's pixels must be no wider than the sample, and must not reach a silhouette.
        spans = np.minimum(widths / self._footprint.take(sightings.pixels), self._clearance.take(sightings.pixels) / 2)
        levels, colors = np.log2(np.maximum(spans * self._zoom.mean(), 1)).astype(int), np.empty((len(uv), 3), "f4")
        for level in np.flatnonzero(np.bincount(levels)).tolist():
            rows = np.flatnonzero(levels == level)
            image = self._sharpened if sharpen and not level else self._level(level)
            colors[rows] = filtered(image, uv.take(rows, axis=0) / 2**level, None, wraps=False)
        colors[at_silhouette] = centers[:, :3]
        return (sightings, colors) if is_opaque.all() else (sightings.only(is_opaque), colors[is_opaque])

    def _rays(self, offsets: Floats32) -> Floats32:
        """Return the directions, of any length, in which points at these offsets from the camera are seen."""
        if not self.camera.is_parallel:
            return offsets
        return np.broadcast_to(self.camera.view_direction.astype(np.float32), offsets.shape)

    def _facing(self, rows: Rows, offsets: Floats32) -> Floats32:
        """Return the factor by which each point's own slant lowers its weight."""
        rays, normals = self._rays(offsets), self._surface.normals.take(rows, axis=0).astype(np.float32)
        along, lengths = (
            np.einsum("ij,ij->i", normals, rays),
            np.einsum("ij,ij->i", rays, rays) * np.einsum("ij,ij->i", normals, normals),
        )
        shares = np.divide(along**2, _EDGE_ON**2 * lengths, out=np.ones(len(rows), np.float32), where=lengths > 0)
        return np.asarray(shares.clip(_FROM_BEHIND, 1) ** 2)

    @cached_property
    def _sharpened(self) -> NDArray[np.uint8]:
        """The photograph with the blur of two bilinear look-ups undone: one in it, and a later one in the atlas."""
        return np.asarray(Image.fromarray(self._levels[0]).filter(_SHARPEN))

    def _level(self, level: int) -> NDArray[np.uint8]:
        while len(self._levels) <= level:
            self._levels.append(np.asarray(Image.fromarray(self._levels[-1]).reduce(2)))
        return self._levels[level]

    def _unmasked(self) -> Mask | bool:
        """Tell which pixels of the maps are at least half opaque all over."""
        if (is_opaque := self._photograph[..., 3] >= 128).all():
            return True
        shares = Image.fromarray(is_opaque).convert("L").resize(self.camera.size, Image.Resampling.BOX)
        return np.asarray(np.asarray(shares) == 255)

    def _moved_inwards(self, sightings: Sightings) -> Floats:
        """Move each position to the nearest pixel that shows its own surface, and nothing else if there is one."""
        points = (self._surface.points.take(sightings.rows, axis=0) - self.camera.center).astype(np.float32)
        (width, height), (lines, columns) = self.camera.size, np.divmod(sightings.pixels, self.camera.size[0])
        least, chosen = np.full(len(points), np.inf, np.float32), sightings.pixels.copy()
        for down, across in itertools.product(range(-_SEARCH, _SEARCH + 1), repeat=2):
            pixels = np.clip(lines + down, 0, height - 1) * width + np.clip(columns + across, 0, width - 1)
            gaps = self._hits.take(pixels, axis=0) - points
            squares, most = np.einsum("ij,ij->i", gaps, gaps), self._farthest.take(pixels)
            costs = np.where(self._clearance.take(pixels), squares, np.float32(_MIXED) * (squares + most))
            better = np.flatnonzero((costs < least) & (squares < most))
            least[better], chosen[better] = costs[better], pixels[better]
        return np.where(
            np.isfinite(least)[:, None], np.column_stack([chosen % width, chosen // width]) + 0.5, sightings.uv
        )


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
