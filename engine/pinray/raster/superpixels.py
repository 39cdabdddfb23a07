"""Superpixel anti-aliasing: true extra samples, shaded only for the pixels on visible edges."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import moderngl
import numpy as np
from numpy.typing import NDArray

from pinray.raster.culling import Culler
from pinray.raster.gpu import Gpu, Primitives
from pinray.raster.groups import MOST_TEXTURE_TAPS
from pinray.raster.layout import spans
from pinray.raster.program import Inputs, define, matrices, uniforms
from pinray.raster.rays import LinearRays
from pinray.raster.settings import Antialias, grid_side
from pinray.raster.shading import Shaded, Shading, Subsamples, light_source
from pinray.raster.shot import Shot
from pinray.raster.target import FLAG, PIXEL_LIST, Size, Target
from pinray.raster.view import View

_AVERAGE_STAGES = ("superpixel_average.vert", "superpixel_average.frag")
_LONGEST_SIDE = 2048


class Superpixels:
    def __init__(self, gpu: Gpu, shading: Shading, culler: Culler) -> None:
        self._gpu = gpu
        self._shading = shading
        self._culler = culler

    def refine(self, shot: Shot, view: View, shaded: Shaded, antialias: Antialias) -> Target:
        """Replace the light of every superpixel with the mean of its samples, and return their mask."""
        mask = self._find(shot, view, shaded, antialias)
        if antialias.samples == 1:
            return mask
        flags = mask.read_flags()
        fine = replace(view, name="subpixels", subdivision=grid_side(antialias), ray_tested=False)
        fine = replace(fine, among=self._culler.near_superpixels(fine, mask))
        for window, subsamples in _windows(fine, flags):
            left, top, right, bottom = window.window
            found = np.flatnonzero(flags[top:bottom, left:right])
            if len(found):
                self._resample(shot, window, found, subsamples, shaded.light)
        return mask

    def _find(self, shot: Shot, view: View, shaded: Shaded, antialias: Antialias) -> Target:
        appearance = self._gpu.target("appearance", view.size, (4, "f1"))
        exposed = uniforms(light=shaded.light.textures[0], exposure=shot.camera.exposure)
        self._gpu.fill(appearance.framebuffer, "appearance.frag", exposed)

        mask = self._gpu.target("superpixel mask", view.size, FLAG)
        inputs = define(BLENDED=shaded.front_layer is not None) | uniforms(
            visibility=shaded.opaque.textures[0],
            front_visibility=(shaded.front_layer or shaded.opaque).textures[0],
            appearance=appearance.textures[0],
            tile_size=view.size,
            contrast=antialias.contrast,
        )
        self._gpu.fill(mask.framebuffer, "superpixel_mask.frag", inputs)
        return mask

    def _resample(
        self, shot: Shot, fine: View, found: NDArray[np.int64], subsamples: Subsamples, light: Target
    ) -> None:
        """Visibility is drawn in place; shading runs on the superpixels alone, packed side by side."""
        side = fine.subdivision
        columns = fine.size[0] // side
        rows = -(-len(found) // columns)
        # The samples themselves do the work of some of a texture's taps.
        taps = max(MOST_TEXTURE_TAPS // side, 1)
        inputs = self._list(found, (columns, rows)) | uniforms(block_side=side, most_taps=taps)
        samples = self._shading.target("subpixel light", shot, (columns * side, rows * side), waste=np.inf)
        self._shading.shade(shot, fine, samples, subsamples=replace(subsamples, inputs=subsamples.inputs | inputs))

        inputs |= light_source(samples) | define(SIDE=side) | uniforms(window=fine.window, tile_size=light.size)
        self._gpu.draw(light.framebuffer, _AVERAGE_STAGES, inputs, Primitives(len(found), moderngl.POINTS))

    def _list(self, found: NDArray[np.int64], size: Size) -> Inputs:
        """The superpixels' places in their window, in rows as long as the window's."""
        pixels = np.zeros((size[0] * size[1], 2), np.int16)
        pixels[: len(found), 1], pixels[: len(found), 0] = np.divmod(found, size[0])
        texture = self._gpu.target("superpixel list", size, PIXEL_LIST, waste=np.inf).textures[0]
        texture.write(pixels, viewport=(0, 0, *size))
        return uniforms(superpixel_list=texture, list_columns=size[0])


def _windows(fine: View, flags: NDArray[np.bool_]) -> Iterator[tuple[View, Subsamples]]:
    """The image in parts small enough to draw at the samples' resolution, each with the linear view that does it."""
    longest = _LONGEST_SIDE // fine.subdivision
    if isinstance(fine.rays, LinearRays):
        _, _, width, height = fine.window
        for (top, bottom), (left, right) in product(spans(height, longest), spans(width, longest)):
            part = flags[top:bottom, left:right]
            rows, columns = top + np.flatnonzero(part.any(axis=1)), left + np.flatnonzero(part.any(axis=0))
            if len(rows):
                window = replace(fine, window=(int(columns[0]), int(rows[0]), int(columns[-1]) + 1, int(rows[-1]) + 1))
                yield window, Subsamples(window, Inputs())
        return

    # A lens clips by distance. Along parallel rays that is depth, scaled.
    scale = 1.0 if fine.rays.parallel_direction is None else -fine.rays.parallel_direction[2]
    near, far = (limit and limit * scale for limit in (fine.near, fine.far))
    clipped = replace(fine, near=near, far=far, clips_by_distance=bool(near or far) and not fine.rays.parallel)
    for box, rays, size in fine.rays.patches(longest):
        patch = replace(clipped, rays=rays, window=(0, 0, *size))
        texel_from_coordinate = rays.pixel_from_coordinate * [[fine.subdivision], [fine.subdivision], [1]]
        inputs = define(PATCH=True) | uniforms(
            patch_from_coordinate=matrices(texel_from_coordinate), patch_size=patch.size
        )
        yield replace(fine, window=box), Subsamples(patch, inputs)
