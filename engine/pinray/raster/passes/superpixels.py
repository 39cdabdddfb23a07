"""Superpixel anti-aliasing: true extra samples, for the pixels on visible edges alone."""

import math

import numpy as np

from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.gl.attachments import Attachment
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.target import Target
from pinray.raster.passes.light import LightKind, as_source
from pinray.raster.passes.rasterizer import Outputs, Rasterizer
from pinray.raster.passes.shade import Shaded, Shading
from pinray.raster.passes.shot import Shot
from pinray.raster.sampling.bins import cells
from pinray.raster.settings import Antialias, grid_side


class Superpixels:
    def __init__(self, gpu: Gpu, scene: GpuScene, rasterizer: Rasterizer, shading: Shading) -> None:
        self._gpu = gpu
        self._scene = scene
        self._rasterizer = rasterizer
        self._shading = shading

    def refine(self, shot: Shot, shaded: Shaded, film: Outputs, antialias: Antialias) -> None:
        """Mark the superpixels in the mask, and develop each anew from the mean of its samples.

        The mask is read back, since the room that the samples take depends on it. This waits for the GPU.
        """
        mask = self._mask(shot)
        self._find(shaded, film, antialias.contrast, mask.target)
        if antialias.samples == 1:
            return
        flags = np.empty(shot.tile.size[::-1], np.bool_)
        mask.read_into(flags)
        kind = LightKind.of(shot, self._scene.materials)
        for view in self._rasterizer.subsampled(shaded.opaque.view, grid_side(antialias), flags, mask.target):
            light = kind.outputs(self._gpu, "subpixel light", view.size, waste=math.inf)
            self._shading.shade(shot, view, light)
            self._rasterizer.average(view, as_source(light), film)

    def constant_mask(self, shot: Shot, everywhere: bool) -> Attachment:
        """The mask, until `refine` draws it."""
        mask = self._mask(shot)
        mask.target.clear([(everywhere / 255,) * 4])
        return mask

    def _mask(self, shot: Shot) -> Attachment:
        return Attachment(
            self._gpu.target("superpixel mask", cells(shot.tile.size, (4, 1)), (4, "f1")), pixels_a_texel=4
        )

    def _find(self, shaded: Shaded, film: Outputs, contrast: float, mask: Target) -> None:
        view = shaded.opaque.view
        own = Bindings(
            BLENDED=shaded.front_layer is not None,
            front_hits=(shaded.front_layer or shaded.opaque).bindings.values["hits"],
            appearance=film.target.textures[film.names.index("appearance")],
            contrast=contrast,
        )
        reads = view.bindings, self._scene.geometry(view.eye), shaded.opaque.bindings, own
        self._gpu.fill(mask.framebuffer, "passes/superpixel_mask.frag", *reads)
