"""The passes, in the order they run. The offscreen renderer, the batch workers and the window all use this."""

import math
from collections.abc import Iterator

from pinray.camera import Camera
from pinray.channels import LIGHT_CHANNELS
from pinray.errors import InputError
from pinray.raster.device.context import Context
from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.gl.attachments import Attachments, attachments_of
from pinray.raster.gl.gpu import Gpu
from pinray.raster.passes.accumulate import accumulate, pass_count
from pinray.raster.passes.develop import film_for
from pinray.raster.passes.hardware.rasterizer import HardwareRasterizer
from pinray.raster.passes.light import LightKind, pass_on
from pinray.raster.passes.mixed import MixedRasterizer
from pinray.raster.passes.rasterizer import HIT_FORMATS, Hits
from pinray.raster.passes.resolve import RESOLVED_FORMATS, resolve
from pinray.raster.passes.shade import Shading
from pinray.raster.passes.shot import Shot
from pinray.raster.passes.superpixels import Superpixels
from pinray.raster.sampling.layout import Layout, Layouts
from pinray.raster.sampling.view import View
from pinray.raster.settings import Settings
from pinray.scene import Scene


class Pipeline:
    """All of it needs the context to be current. What it draws lasts until it next draws."""

    def __init__(self, context: Context, tile_size: int) -> None:
        self.gpu = Gpu(context)
        self.scene = GpuScene(self.gpu)
        self.rasterizer = (MixedRasterizer if context.computes else HardwareRasterizer)(self.gpu, self.scene)
        # A tile's hits, of 8 bytes each, must fit in one storage block.
        largest = math.isqrt(context.largest_storage // 8) // 64 * 64 if context.computes else context.largest_texture
        self._layouts = Layouts(context, min(tile_size, largest, context.largest_texture))
        self._shading = Shading(self.gpu, self.scene, self.rasterizer)
        self._superpixels = Superpixels(self.gpu, self.scene, self.rasterizer, self._shading)

    def plan(self, scene: Scene, camera: Camera, settings: Settings) -> tuple[Layout, list[Shot]]:
        """One shot for each tile of the camera's samples."""
        if "raw" in settings.channels and camera.sensor is None:
            raise InputError('the "raw" channel needs a sensor: use camera.with_sensor(pinray.Sensor())')
        layout = self._layouts.of(camera)
        if "raw" in settings.channels and not layout.has_neighbours:
            raise InputError('the "raw" channel is a Bayer mosaic, which needs an image, not point samples')
        return layout, [Shot(scene, camera, settings, tile, layout.has_neighbours) for tile in layout.tiles]

    def render(self, shot: Shot) -> Attachments:
        """Queue the shot's work. Ask `must_redraw` once its channels have been read."""
        *_, drawn = self.refine(shot, shows_every_pass=False)
        return drawn

    def refine(self, shot: Shot, shows_every_pass: bool = True) -> Iterator[Attachments]:
        """The same, a step at a time: each step is a whole picture, and the last is what `render` gives."""
        self.scene.update(shot.scene.instances)
        view = shot.view("pixels", self.scene.catalog.bounds)
        geometry, hits = self._find_geometry(shot, view)
        if LIGHT_CHANNELS.isdisjoint(shot.settings.channels):
            yield geometry
        else:
            yield from (geometry | light for light in self._gather_light(shot, view, hits, shows_every_pass))

    def must_redraw(self) -> bool:
        """Whether the rasterizer ran out of room since this was last asked, which spoils all that was drawn meanwhile.

        It has more room from now on. This waits for the GPU.
        """
        overflowed = self.rasterizer.overflowed()
        if overflowed:
            self._shading.shadows.forget()
        return overflowed

    def _find_geometry(self, shot: Shot, view: View) -> tuple[Attachments, Hits | None]:
        """Visibility, then resolve: the sharp, central rays at mid-shutter, whatever else is switched on."""
        channels = shot.settings.channels
        direct = [name for name in HIT_FORMATS if name in channels]
        if not direct and RESOLVED_FORMATS.keys().isdisjoint(channels):
            return {}, None
        hits, drawn = self.rasterizer.solid(view, direct, keeps_hits=len(direct) < len(channels))
        return drawn | resolve(self.gpu, self.scene, self.rasterizer, hits, channels), hits

    def _gather_light(self, shot: Shot, view: View, hits: Hits | None, shows_every_pass: bool) -> Iterator[Attachments]:
        """Shade, then superpixels; or else accumulate. Each develops what it finds."""
        antialias, passes = shot.antialias, pass_count(shot, self.scene)
        has_superpixels = antialias is not None and not passes and self.scene.catalog.triangle_count > 0
        film = film_for(self.gpu, shot, LightKind.of(shot, self.scene.materials), with_appearance=has_superpixels)
        drawn = attachments_of(film.target, film.names) if film else {}
        drawn.pop("appearance", None)
        if "superpixels" in shot.settings.channels:
            drawn["superpixels"] = self._superpixels.constant_mask(shot, antialias is not None and passes > 0)

        if film and passes:
            for done, total in enumerate(accumulate(self.gpu, self.scene, self._shading, shot), start=1):
                if shows_every_pass or done == passes:
                    pass_on(self.gpu, total, film, weight=1 / done)
                    yield drawn
            return
        if film:
            shaded = self._shading.shade(shot, view, film, hits)
            if antialias and has_superpixels:
                yield drawn
                self._superpixels.refine(shot, shaded, film, antialias)
        yield drawn
