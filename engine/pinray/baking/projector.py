"""One photograph, cast back onto the scene: how well it sees each point, and what colour it gives it."""

from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFilter

from pinray.analysis.drawing import Draw
from pinray.analysis.points import cast_visibility_rays
from pinray.arguments import Floats, Floats32
from pinray.baking.lattice import Rows
from pinray.baking.photographs import PhotographedView
from pinray.baking.surface import Surface
from pinray.baking.view_maps import LAST_RESORT, Mask, ViewMaps, dot
from pinray.camera.resampling import filtered, nearest

_LEAST_ALPHA = 128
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
    """Holds a photograph for as long as it is in use. `camera` is its view at the size of the maps."""

    def __init__(self, view: PhotographedView, surface: Surface, draw: Draw) -> None:
        self._surface, self._draw, self._photograph = surface, draw, view.read()
        self._maps = ViewMaps(view.camera, self._photograph[..., 3] >= _LEAST_ALPHA, surface, draw)
        self._levels = [np.ascontiguousarray(self._photograph[..., :3])]
        self.name, self.camera = view.name, self._maps.camera

    def sight(self, rows: Rows) -> Sightings:
        """Weigh those of the points that are in the image. Those that are plainly hidden are left out too."""
        maps, (width, height) = self._maps, self.camera.size
        uv = self.camera.project(self._surface.points.take(rows, axis=0))
        inside = np.flatnonzero((uv[:, 0] >= 0) & (uv[:, 0] <= width) & (uv[:, 1] >= 0) & (uv[:, 1] <= height))
        rows, uv = rows.take(inside), uv.take(inside, axis=0)
        columns, lines = uv.astype(np.intp).T
        pixels = np.minimum(lines, height - 1) * width + np.minimum(columns, width - 1)

        offsets, clearances = self._offsets(rows), maps.clearance.take(pixels)
        rays = np.tile(np.float32(self.camera.view_direction), (len(rows), 1)) if self.camera.is_parallel else offsets
        gaps = offsets - maps.hits.take(pixels, axis=0)
        is_apart = dot(gaps, gaps) > np.square(2 * maps.reach.take(pixels))
        is_hidden = is_apart & (clearances > 1) & (dot(gaps, rays) > 0)
        # A point that is far before its pixel's hit is on a tip or a wire, and weighs as if its clearance were 0.
        weights = maps.weights.take(pixels) * self._facing(rows, rays)
        weights[is_apart] *= np.square(0.25 / (clearances[is_apart] + 0.25))
        return Sightings(rows, uv, pixels, weights, is_apart | (clearances < 2)).only(np.flatnonzero(~is_hidden))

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
        maps, uv = self._maps, sightings.uv * self._maps.zoom
        # A mip level's pixels must be no wider than the sample, and must not reach a silhouette.
        spans = np.minimum(widths / maps.footprint.take(sightings.pixels), maps.clearance.take(sightings.pixels) / 2)
        levels, colors = np.log2(np.maximum(spans * maps.zoom.mean(), 1)).astype(int), np.empty((len(uv), 3), "f4")
        for level in np.flatnonzero(np.bincount(levels)).tolist():
            rows = np.flatnonzero(levels == level)
            image = self._sharpened if sharpen and not level else self._level(level)
            colors[rows] = filtered(image, uv.take(rows, axis=0) / 2**level, None, wraps=False)

        at_silhouette, is_opaque = np.flatnonzero(sightings.is_at_silhouette), np.ones(len(uv), bool)
        inner = nearest(self._photograph, self._moved_inwards(sightings.only(at_silhouette)) * maps.zoom)
        colors[at_silhouette], is_opaque[at_silhouette] = inner[:, :3], inner[:, 3] >= _LEAST_ALPHA
        return (sightings, colors) if is_opaque.all() else (sightings.only(is_opaque), colors[is_opaque])

    def _offsets(self, rows: Rows) -> Floats32:
        return (self._surface.points.take(rows, axis=0) - self.camera.center).astype(np.float32)

    def _facing(self, rows: Rows, rays: Floats32) -> Floats32:
        """Return the factor by which each point's own slant lowers its weight. The rays may have any length."""
        normals = self._surface.normals.take(rows, axis=0).astype(np.float32)
        least = _EDGE_ON**2 * dot(rays, rays) * dot(normals, normals)
        shares = np.divide(dot(normals, rays) ** 2, least, out=np.ones(len(rows), np.float32), where=least > 0)
        return np.asarray(shares.clip(LAST_RESORT, 1) ** 2)

    def _moved_inwards(self, sightings: Sightings) -> Floats:
        """Move each position to a pixel that shows its own surface. On a thin thing the maps may have none."""
        pixels = self._maps.inwards(self._offsets(sightings.rows), sightings.pixels)
        centers = np.column_stack(np.divmod(pixels, self.camera.size[0])[::-1]) + 0.5
        return np.where(pixels[:, None] < 0, sightings.uv, centers)

    @cached_property
    def _sharpened(self) -> NDArray[np.uint8]:
        """The photograph with the blur of two bilinear look-ups undone: one in it, and a later one in the atlas."""
        return np.asarray(Image.fromarray(self._levels[0]).filter(_SHARPEN))

    def _level(self, level: int) -> NDArray[np.uint8]:
        while len(self._levels) <= level:
            self._levels.append(np.asarray(Image.fromarray(self._levels[-1]).reduce(2)))
        return self._levels[level]
