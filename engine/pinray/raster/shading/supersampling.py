"""Adaptive supersampling: true extra samples for the *superpixels*, which are the pixels on visible edges."""

import math
from collections.abc import Mapping
from dataclasses import replace

import moderngl
import numpy as np

from pinray.raster.geometry.materials import GpuMaterials
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.gpu import Gpu, Primitives
from pinray.raster.gl.queues import workgroups_for
from pinray.raster.gl.scratch import ScratchTarget, WordImage
from pinray.raster.gl.targets import Attachment, Size, cells
from pinray.raster.sampling.bins import TILE
from pinray.raster.sampling.subsamples import Subsampler
from pinray.raster.sampling.tile_request import TileRequest
from pinray.raster.sampling.view import View
from pinray.raster.settings import Antialias, grid_side
from pinray.raster.shading.light_targets import LightLayout
from pinray.raster.shading.sample_pass import PassOutputs
from pinray.raster.shading.shade import Shaded, ShadingPass

_AVERAGE_STAGES = ("shading/average_blocks.vert", "shading/average_blocks.frag")
_MASK_SHADER, _MASK_FORMAT = "shading/superpixel_mask.frag", (4, "f1")


class Supersampling:
    """`shading` must be its own, since the buffers of the pixels' pass are still in use while it runs."""

    def __init__(self, gpu: Gpu, materials: GpuMaterials, shading: ShadingPass) -> None:
        self._gpu = gpu
        self._materials = materials
        self._shading = shading
        self._subsampler = Subsampler(gpu)
        self._guides = {"appearance": WordImage(gpu), "signature": WordImage(gpu)}
        self._mask, self._channel = ScratchTarget(gpu), ScratchTarget(gpu)
        self._light = ScratchTarget(gpu, grow_only=True)

    @property
    def guides(self) -> tuple[str, ...]:
        """What the film must hold for superpixels to be found. A pixel of blended layers shows no single surface."""
        has_signatures = self._materials.any_color_map and not self._materials.any_blended
        return ("appearance", "signature") if has_signatures else ("appearance",)

    def refine(
        self, request: TileRequest, shaded: Shaded, layout: LightLayout, film: PassOutputs, antialias: Antialias
    ) -> None:
        """Find the superpixels, and develop each anew from the mean of its samples.

        The mask is read back, since the memory that the samples take depends on it. This stalls.
        """
        guides = {name: self._guides[name].of(film.target, film.names.index(name)) for name in self.guides}
        if "superpixels" in request.settings.channels or "signature" not in guides:
            mask = self._superpixels(self._channel, shaded, antialias.contrast, {"appearance": guides["appearance"]})
        if antialias.samples == 1:
            return
        if "signature" in guides:
            mask = self._superpixels(self._mask, shaded, antialias.contrast, guides)
        flags = np.empty(request.size[::-1], np.bool_)
        mask.read_into(flags)
        # A compute thread adds up its tile's light, unless each sample has layers of its own to blend.
        has_layers = self._materials.any_blended
        texel_side = TILE if self._gpu.context.computes and not has_layers else 1
        for view in self._subsampler.views(shaded.opaque.view, grid_side(antialias), flags, mask.texture, has_layers):
            light = layout.outputs(self._light, cells(view.size, (texel_side, texel_side)))
            light = replace(light, bindings=light.bindings | Bindings(TILE_SUMS=texel_side > 1))
            self._shading.shade(request, view, shaded.opaque.geometry, light)
            self._average(view, -(-view.subdivision // texel_side), light, film)

    def uniform_mask(self, size: Size, is_set: bool) -> Attachment:
        """The `superpixels` channel with one value everywhere. `refine` draws into the same attachment."""
        target = self._channel.sized(cells(size, (4, 1)), _MASK_FORMAT)
        target.clear([(is_set / 255,) * 4])
        return Attachment(target, pixels_a_texel=4)

    def _superpixels(
        self, into: ScratchTarget, shaded: Shaded, contrast: float, guides: Mapping[str, object]
    ) -> Attachment:
        """Mark the superpixels, or with a signature among the guides, those of them that need extra samples."""
        own = Bindings(
            BLENDED=shaded.front_layer is not None,
            SIGNATURE="signature" in guides,
            front_primitives=(shaded.front_layer or shaded.opaque).primitives,
            contrast=math.ceil(contrast * 255),
            **guides,
        )
        size, box = shaded.opaque.view.rows_of_four()
        target = into.sized(size, _MASK_FORMAT)
        if shaded.opaque.view.scissor:
            target.clear()
        self._gpu.fill_box(target, box, _MASK_SHADER, shaded.opaque.bindings, own)
        return Attachment(target, pixels_a_texel=4)

    def _average(self, view: View, block_side: int, light: PassOutputs, film: PassOutputs) -> None:
        """Develop the mean of each block into its pixel. OpenGL 3.3 can scatter only by drawing points."""
        assert view.blocks is not None
        own = Bindings(BLOCK_SIDE=block_side, tile_size=film.target.size)
        reads, count = (view.bindings, light.textures, light.bindings, film.bindings, own), view.blocks.count
        if self._gpu.context.computes:
            self._gpu.dispatch("shading/average_blocks.comp", workgroups_for(count), reads, (film.textures,))
        else:
            self._gpu.draw(film.target.framebuffer, _AVERAGE_STAGES, Primitives(count, moderngl.POINTS), *reads)
