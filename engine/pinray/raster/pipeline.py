"""The passes of a frame, in the order that they run. The renderer, the dataset workers and the window all use this."""

import math
from collections.abc import Iterator
from dataclasses import replace

import moderngl

from pinray.channels import LIGHT_CHANNELS
from pinray.errors import InputError
from pinray.raster.device.context import Context
from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.geometry.transforms import TransformBuffer
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.gpu import MOST_WORKGROUPS, Gpu
from pinray.raster.gl.queues import THREADS_A_GROUP
from pinray.raster.gl.targets import Attachments, attachments_of
from pinray.raster.overlays.overlays import Overlays, channels_under_overlays
from pinray.raster.sampling.bins import TILE
from pinray.raster.sampling.layout import Layout, LayoutCache, linear_rays
from pinray.raster.sampling.tile_request import TileRequest
from pinray.raster.sampling.view import View
from pinray.raster.settings import BatchRequest, Settings
from pinray.raster.shading.accumulation import Accumulation
from pinray.raster.shading.develop import Film
from pinray.raster.shading.environment.illumination import Illumination
from pinray.raster.shading.environment.shadows import EnvironmentShadows
from pinray.raster.shading.light_targets import LightLayout, copy_light
from pinray.raster.shading.material_depth import MaterialDepth
from pinray.raster.shading.resolve import RESOLVED_FORMATS, ResolvePass
from pinray.raster.shading.shade import ShadingPass
from pinray.raster.shading.shadows import ShadowMaps
from pinray.raster.shading.supersampling import Supersampling
from pinray.raster.shading.tile_classification import TileClassification
from pinray.raster.shading.transparency import LayerBudget
from pinray.raster.visibility.buffer import (
    DIRECT_FORMATS,
    Surfaces,
    VisibilityBuffer,
    VisibilityQuery,
    VisibilityStorage,
)
from pinray.raster.visibility.selection import SourceSelector

_FEWEST_PIXELS_TO_SCISSOR = 2**16  # In a smaller image, finding the scissor takes longer than it saves.


class Pipeline:
    """Every method needs the context to be current. The attachments that it returns are valid until it next draws."""

    def __init__(self, context: Context, tile_size: int) -> None:
        self.gpu = gpu = Gpu(context)
        self.scene = scene = GpuScene(gpu)
        self.tile_size = min(tile_size, _largest_tile(context))
        self._layouts = LayoutCache(context, self.tile_size)

        self.source = source = SourceSelector(gpu, scene)
        runner = TileClassification(gpu, scene) if context.computes else MaterialDepth(gpu, scene)
        self._resolve = ResolvePass(gpu, scene, runner)
        self.shadows = shadows = ShadowMaps(gpu, scene, source)
        self._layers = layers = LayerBudget(gpu, scene)
        illumination, shadowing_runner = Illumination(gpu, scene), EnvironmentShadows(gpu, scene, source, runner)
        self._shading = ShadingPass(gpu, scene, source, shadowing_runner, shadows, illumination, layers)
        self.accumulation = Accumulation(gpu, scene, self._shading, illumination)
        block_shading = ShadingPass(gpu, scene, source, runner, shadows, illumination, layers, grow_only=True)
        self._supersampling = Supersampling(gpu, scene.materials, block_shading)

        self._transforms, self._solid, self._film = TransformBuffer(context), VisibilityStorage(gpu), Film(gpu)
        self._overlays = Overlays(gpu)

    def plan(self, stack: BatchRequest) -> tuple[Layout, list[TileRequest]]:
        """The layout of the samples, and a request for each tile, of one view or of one of the `stacks` of a batch."""
        scene, cameras, settings, camera = stack.scene, stack.cameras, stack.settings, stack.cameras[0]
        if "raw" in settings.channels and camera.sensor is None:
            raise InputError('the "raw" channel needs a sensor: use camera.with_sensor(pinray.Sensor())')
        layout = self._layouts.of(camera, is_traced=settings.layer != 0)
        if "raw" in settings.channels and not layout.has_neighbours:
            raise InputError('the "raw" channel is a Bayer mosaic, which needs an image, not point samples')
        tiles = layout.tiles
        if len(cameras) > 1 and camera.is_linear and (matrices := cameras._varying_matrices()) is not None:
            model = camera._linear_lens("a stack").model
            tiles = [replace(tile, rays=linear_rays(matrices, model, tile.box)) for tile in tiles]
        return layout, [
            TileRequest(scene, cameras, stack.transforms, camera, settings, tile, layout.has_neighbours)
            for tile in tiles
        ]

    def render(self, request: TileRequest) -> Attachments:
        """Queue a tile's work, and return where its channels will be. Ask `must_redraw` once they have been read."""
        *_, drawn = self.refine(request, shows_every_pass=False)
        return drawn

    def refine(self, request: TileRequest, shows_every_pass: bool = True) -> Iterator[Attachments]:
        """Render progressively. Each step is a whole picture, and the last is the one that `render` gives."""
        self.scene.update(request.scene.instances)
        transforms = self.scene.transforms.for_views(request.transforms)
        view = request.view(transforms.bounds)
        if view.count == 1 and math.prod(request.size) >= _FEWEST_PIXELS_TO_SCISSOR:
            view = view.scissored_to(self.scene.cluster_table.hull)
        geometry = self.scene.seen_from(view, self._transforms, transforms)
        asked, for_overlays = request.settings.channels, channels_under_overlays(request)
        channels = (*asked, *(name for name in for_overlays if name not in asked))

        solid = self._find_solid(view, geometry, channels, request.settings)
        resolved = self._resolve.resolve(solid, channels) if solid else {}
        if LIGHT_CHANNELS.isdisjoint(channels):
            yield resolved
            return
        overlays = self._overlays.drawn(request, resolved) if for_overlays else None
        drawn = {name: attachment for name, attachment in resolved.items() if name in asked}
        for light in self._gather_light(request, view, geometry, solid, shows_every_pass):
            yield drawn | light | ({"color": self._overlays.over(light["color"], overlays)} if overlays else {})

    def must_redraw(self) -> bool:
        """Whether a work queue has overflowed, or a blended layer has been missed, since this was last asked.

        Either spoils all that was drawn meanwhile, and there is more room from then on. This stalls.
        """
        overflowed = self.source.compute is not None and self.source.compute.take_overflow()
        if overflowed:
            self.shadows.invalidate()
        return self._layers.take_overflow() or overflowed

    @property
    def overflow_flags(self) -> list[moderngl.Buffer]:
        """For asking `must_redraw` without a stall: buffers whose first words `any_set` judges."""
        flags = self.source.compute and self.source.compute.overflow, self._layers.overflow
        return [flag.buffer for flag in flags if flag]

    def _find_solid(
        self, view: View, geometry: Bindings, channels: tuple[str, ...], settings: Settings
    ) -> VisibilityBuffer | None:
        """The visibility buffer behind the geometry channels. It has the sharp, central rays at mid-shutter."""
        direct = tuple(name for name in DIRECT_FORMATS if name in channels)
        if not direct and RESOLVED_FORMATS.keys().isdisjoint(channels):
            return None
        is_read_again = len(direct) < len(channels)
        solid = Surfaces.SOLID, settings.min_opacity, settings.layer
        query = VisibilityQuery(view, geometry, *solid, channels=direct, needs_primitives=is_read_again)
        return self.source.draw(query, self._solid)

    def _gather_light(
        self,
        request: TileRequest,
        view: View,
        geometry: Bindings,
        solid: VisibilityBuffer | None,
        shows_every_pass: bool,
    ) -> Iterator[Attachments]:
        """Shade once and supersample the edges, or else accumulate many passes."""
        antialias, passes = request.antialias, self.accumulation.pass_count(request)
        is_adaptive = antialias is not None and not passes and self.scene.cluster_table.triangle_count > 0
        layout = LightLayout.of(request, self.scene.materials)
        film = self._film.outputs(request, layout, self._supersampling.guides if is_adaptive else ())
        drawn = attachments_of(film.target, [name for name in film.names if name in LIGHT_CHANNELS]) if film else {}
        if "superpixels" in request.settings.channels:
            drawn["superpixels"] = self._supersampling.uniform_mask(request.size, bool(antialias and passes))

        if film and passes:
            for done, total in enumerate(self.accumulation.totals(request), start=1):
                if shows_every_pass or done == passes:
                    copy_light(self.gpu, total, film, weight=1 / done)
                    yield drawn
            return
        if film:
            shaded = self._shading.shade(request, view, geometry, film, solid)
            if antialias and is_adaptive:
                if shows_every_pass:
                    yield drawn
                self._supersampling.refine(request, shaded, layout, film, antialias)
        yield drawn


def _largest_tile(context: Context) -> int:
    """A tile's visibility buffer, at 8 bytes a sample, must fit in one storage block, and its threads in one row."""
    if not context.computes:
        return context.largest_texture
    samples = min(context.largest_storage // 8, MOST_WORKGROUPS * THREADS_A_GROUP * TILE**2)
    return min(math.isqrt(samples) // 64 * 64, context.largest_texture)
