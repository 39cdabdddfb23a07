"""The passes, in the order they run. The offscreen renderer, the batch workers and the window all use this."""

from collections.abc import Iterator
from dataclasses import replace

from pinray.camera import Camera
from pinray.errors import InputError
from pinray.raster import shutter
from pinray.raster.context import Context
from pinray.raster.develop import DEVELOPED_FORMATS, Gathered, develop
from pinray.raster.gpu import ADD, Gpu, State
from pinray.raster.gpu_scene import GpuScene
from pinray.raster.layout import Layout, Layouts
from pinray.raster.resolve import RESOLVED_FORMATS, resolve
from pinray.raster.settings import Settings
from pinray.raster.shading import Shading, light_source
from pinray.raster.shot import Shot
from pinray.raster.superpixels import Superpixels
from pinray.raster.target import Attachments, Target
from pinray.raster.view import View
from pinray.raster.visibility import VISIBILITY_FORMATS, Visibility
from pinray.scene import Scene

_LIGHT_CHANNELS = frozenset([*DEVELOPED_FORMATS, "superpixels"])


class Pipeline:
    """All of it needs the context to be current. What it draws lasts until it next draws."""

    def __init__(self, context: Context, tile_size: int) -> None:
        self.gpu = Gpu(context)
        self.scene = GpuScene(self.gpu)
        self._layouts = Layouts(context, tile_size)
        self._visibility = Visibility(self.gpu, self.scene)
        self._shading = Shading(self.gpu, self.scene, self._visibility)
        self._superpixels = Superpixels(self.gpu, self._shading, self._visibility.culler)

    def plan(self, scene: Scene, camera: Camera, settings: Settings) -> tuple[Layout, list[Shot]]:
        """One shot for each tile of the camera's samples."""
        if "raw" in settings.channels and camera.sensor is None:
            raise InputError('the "raw" channel needs a sensor: use camera.with_sensor(pinray.Sensor())')
        layout = self._layouts.of(camera)
        if "raw" in settings.channels and not layout.has_neighbours:
            raise InputError('the "raw" channel is a Bayer mosaic, which needs an image, not point samples')
        return layout, [Shot(scene, camera, settings, tile, layout.has_neighbours) for tile in layout.tiles]

    def render(self, shot: Shot) -> Attachments:
        """Visibility, resolve, shade, superpixels, develop."""
        geometry, view, hits = self._find_geometry(shot)
        if _LIGHT_CHANNELS.isdisjoint(shot.settings.channels):
            return geometry
        *_, gathered = self._gather_light(shot, view, hits)
        return geometry | develop(self.gpu, shot, gathered)

    def refine(self, shot: Shot) -> Iterator[Attachments]:
        """The same, a step at a time: each step is a whole picture, and the last is what `render` gives."""
        geometry, view, hits = self._find_geometry(shot)
        if _LIGHT_CHANNELS.isdisjoint(shot.settings.channels):
            yield geometry
            return
        for gathered in self._gather_light(shot, view, hits):
            yield geometry | develop(self.gpu, shot, gathered)

    def _find_geometry(self, shot: Shot) -> tuple[Attachments, View, Target | None]:
        """The sharp, central rays at mid-shutter, whatever else is switched on."""
        self.scene.update(shot.scene.instances)
        view = shot.view("pixels", self.scene.catalog.bounds)
        if not shot.is_draft and self._visibility.culler.outnumber_pixels(view):
            view = replace(view, ray_tested=True)
        channels = shot.settings.channels
        names = [name for name in VISIBILITY_FORMATS if name in channels]
        if not names and RESOLVED_FORMATS.keys().isdisjoint(channels):
            return {}, view, None
        # Later passes read the hits.
        outputs = names if len(names) == len(channels) else ["hits", *names]
        hits = self._visibility.solid(view, outputs)
        direct = {name: (hits, outputs.index(name)) for name in names}
        return direct | resolve(self.gpu, self.scene, view, hits, channels), view, hits

    def _gather_light(self, shot: Shot, view: View, hits: Target | None) -> Iterator[Gathered]:
        antialias, lit = shot.antialias, self._shading.is_lit(shot)
        light = self._shading.target("light", shot, view.size)
        blurred = shot.camera.focus is not None or shot.camera.is_moving or self.scene.any_moving
        if blurred or (antialias and antialias.uniform):
            count = max(shot.settings.samples * blurred, antialias.samples if antialias and antialias.uniform else 1)
            yield from self._accumulate(shot, light, count)
            return

        shaded = self._shading.shade(shot, view, light, hits)
        yield Gathered(light, lit)
        if antialias:
            yield Gathered(light, lit, superpixels=self._superpixels.refine(shot, view, shaded, antialias))

    def _accumulate(self, shot: Shot, light: Target, count: int) -> Iterator[Gathered]:
        """Add up passes through different points of the pixel, of the aperture and of the shutter interval."""
        total = self.gpu.target("total light", light.size, *light.formats)
        total.clear()
        jitter = shot.antialias is not None
        blades = shot.camera.focus.blades if shot.camera.focus else 0
        for done, through in enumerate(shutter.passes(count, shot.settings.seed, jitter, blades), start=1):
            self.scene.update(shot.scene.instances, through.moment)
            self._shading.shade(shot, shot.view("pass", self.scene.catalog.bounds, through), light)
            self.gpu.fill(total.framebuffer, "accumulate.frag", light_source(light), State(blend=ADD))
            yield Gathered(total, self._shading.is_lit(shot), done, superpixels=jitter)
