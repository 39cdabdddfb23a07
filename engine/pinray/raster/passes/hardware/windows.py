"""How the hardware takes superpixels' samples: it draws the image again on a finer grid, a window at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from pinray.raster.geometry.catalog import Indices
from pinray.raster.gl.bindings import NOTHING, Bindings
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.target import Box
from pinray.raster.sampling.blocks import Blocks
from pinray.raster.sampling.layout import spans
from pinray.raster.sampling.rays import LinearRays, TabledRays
from pinray.raster.sampling.view import View

_LONGEST_SIDE = 2048  # samples
_FAR = 1e30


@dataclass(frozen=True, kw_only=True)
class StandIn(View):
    """A view of blocks whose hits are looked up in those of a whole linear view, which is drawn in its stead."""

    stand_in: View
    among: Indices | None  # the only clusters that matter
    clipping: Bindings
    lookup: Bindings


def windows(gpu: Gpu, fine: View, flags: NDArray[np.bool_], among: Indices | None) -> Iterator[StandIn]:
    longest = _LONGEST_SIDE // fine.subdivision
    parts = _crops(fine, flags, longest) if isinstance(fine.rays, LinearRays) else _patches(fine, fine.rays, longest)
    for (left, top, right, bottom), stand_in, clipping, lookup in parts:
        pixels = np.flatnonzero(flags[top:bottom, left:right])
        if len(pixels):
            blocks = Blocks.of(gpu, pixels, right - left, fine.subdivision)
            own = {field.name: getattr(fine, field.name) for field in fields(fine)}
            own |= {"window": (left, top, right, bottom), "blocks": blocks}
            yield StandIn(**own, stand_in=stand_in, among=among, clipping=clipping, lookup=lookup)


def _crops(fine: View, flags: NDArray[np.bool_], longest: int) -> Iterator[tuple[Box, View, Bindings, Bindings]]:
    _, _, width, height = fine.window
    for (top, bottom), (left, right) in product(spans(height, longest), spans(width, longest)):
        part = flags[top:bottom, left:right]
        rows, columns = top + np.flatnonzero(part.any(axis=1)), left + np.flatnonzero(part.any(axis=0))
        if len(rows):
            window = int(columns[0]), int(rows[0]), int(columns[-1]) + 1, int(rows[-1]) + 1
            yield window, replace(fine, window=window), NOTHING, NOTHING


def _patches(fine: View, rays: TabledRays, longest: int) -> Iterator[tuple[Box, View, Bindings, Bindings]]:
    # A lens clips by distance. Along parallel rays that is depth, scaled.
    near, far = (limit and limit * -rays.direction[2] for limit in (fine.near, fine.far))
    clipping = NOTHING
    if (near or far) and not rays.parallel:
        clipping, near = Bindings(CLIP_BY_DISTANCE=True, distance_range=(near or 0.0, min(far or _FAR, _FAR))), None
    for window, linear, size in rays.patches(longest):
        patch = replace(fine, rays=linear, window=(0, 0, *size), near=near, far=far)
        texel_from_coordinate = linear.pixel_from_coordinate * [[fine.subdivision], [fine.subdivision], [1]]
        lookup = Bindings(
            PATCH=True, patch_from_coordinate=tuple(texel_from_coordinate.T.ravel()), patch_size=patch.size
        )
        yield window, patch, clipping, lookup
