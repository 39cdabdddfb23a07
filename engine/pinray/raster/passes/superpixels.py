"""Superpixel anti-aliasing: true extra samples, for the pixels on visible edges alone."""

import math

from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.target import FLAG, Target
from pinray.raster.passes.light import LightKind, as_source
from pinray.raster.passes.rasterizer import Outputs, Rasterizer
from pinray.raster.passes.shade import Shaded, Shading
from pinray.raster.passes.shot import Shot
from pinray.raster.settings import Antialias, grid_side


class Superpixels:
    def __init__(self, gpu: Gpu, scene: GpuScene, rasterizer: Rasterizer, shading: Shading) -> None:
        self._gpu = gpu
        self._scene = scene
        self._rasterizer = rasterizer
        self._shading = shading

    def refine(self, shot: Shot, shaded: Shaded, film: Outputs, antialias: Antialias) -> Target:
        """Develop every superpixel anew from the mean of its samples, and return their mask.

        The mask is read back, since the room that the samples take depends on it. This waits for the GPU.
        """
        mask = self._find(shaded, film, antialias.contrast)
        if antialias.samples > 1:
            kind = LightKind.of(shot, self._scene.materials)
            for view in self._rasterizer.subsampled(shaded.opaque.view, grid_side(antialias), mask.read_flags(), mask):
                light = kind.outputs(self._gpu, "subpixel light", view.size, waste=math.inf)
                self._shading.shade(shot, view, light)
                self._rasterizer.average(view, as_source(light), film)
        return mask

    def constant_mask(self, shot: Shot, everywhere: bool) -> Target:
        mask = self._gpu.target("superpixel mask", shot.tile.size, FLAG)
        mask.framebuffer.clear(red=everywhere / 255)
        return mask

    def _find(self, shaded: Shaded, film: Outputs, contrast: float) -> Target:
        view = shaded.opaque.view
        mask = self._gpu.target("superpixel mask", view.size, FLAG)
        own = Bindings(
            BLENDED=shaded.front_layer is not None,
            front_hits=(shaded.front_layer or shaded.opaque).bindings.values["hits"],
            appearance=film.target.textures[film.names.index("appearance")],
            contrast=contrast,
        )
        self._gpu.fill(mask.framebuffer, "passes/superpixel_mask.frag", view.bindings, shaded.opaque.bindings, own)
        return mask
