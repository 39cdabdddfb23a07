"""Superpixel anti-aliasing: true extra samples, shaded only for the pixels on visible edges."""

from dataclasses import replace

import moderngl
import numpy as np
from numpy.typing import NDArray

from pinray.raster.gpu import Gpu, Primitives
from pinray.raster.layout import spans
from pinray.raster.program import Inputs, define, uniforms
from pinray.raster.settings import Antialias, grid_side
from pinray.raster.shading import Shaded, Shading, light_source
from pinray.raster.shot import Shot
from pinray.raster.target import FLAG, PIXEL_LIST, Size, Target
from pinray.raster.view import View

_AVERAGE_STAGES = ("superpixel_average.vert", "superpixel_average.frag")
_LONGEST_SIDE = 2048


class Superpixels:
    def __init__(self, gpu: Gpu, shading: Shading) -> None:
        self._gpu = gpu
        self._shading = shading

    def refine(self, shot: Shot, view: View, shaded: Shaded, antialias: Antialias) -> Target:
        """Replace the light of every superpixel with the mean of its samples, and return their mask."""
        mask = self._find(shot, view, shaded, antialias)
        flags = mask.read_flags()
        side = grid_side(antialias)
        width, height = view.size
        for top, bottom in spans(height, _LONGEST_SIDE // side):
            for left, right in spans(width, _LONGEST_SIDE // side):
                found = np.flatnonzero(flags[top:bottom, left:right])
                if len(found):
                    fine = replace(view, name="subpixels", window=(left, top, right, bottom), subdivision=side)
                    self._resample(shot, fine, found, mask, shaded.light)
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

    def _resample(self, shot: Shot, fine: View, found: NDArray[np.int64], mask: Target, light: Target) -> None:
        """Visibility is drawn in place; shading runs on the superpixels alone, packed side by side."""
        side = fine.subdivision
        columns = fine.size[0] // side
        rows = -(-len(found) // columns)
        listing = self._list(found, (columns, rows))
        inputs = listing | define(ONLY_SUPERPIXELS=True) | uniforms(superpixel_mask=mask.textures[0], block_side=side)
        samples = self._shading.target("subpixel light", shot, (columns * side, rows * side), waste=np.inf)
        self._shading.shade(shot, fine, samples, superpixels=inputs)

        inputs |= light_source(samples) | define(SIDE=side) | uniforms(window=fine.window, tile_size=light.size)
        self._gpu.draw(light.framebuffer, _AVERAGE_STAGES, inputs, Primitives(len(found), moderngl.POINTS))

    def _list(self, found: NDArray[np.int64], size: Size) -> Inputs:
        """The superpixels' places in their window, in rows as long as the window's."""
        pixels = np.zeros((size[0] * size[1], 2), np.int16)
        pixels[: len(found), 1], pixels[: len(found), 0] = np.divmod(found, size[0])
        texture = self._gpu.target("superpixel list", size, PIXEL_LIST, waste=np.inf).textures[0]
        texture.write(pixels, viewport=(0, 0, *size))
        return uniforms(superpixel_list=texture, list_columns=size[0])
