"""The mean of many passes: over the pixel, the aperture, the shutter, and the directions of the environment's light."""

from collections.abc import Iterator

from pinray.raster.geometry.gpu_scene import MID_SHUTTER, GpuScene
from pinray.raster.geometry.transforms import TransformBuffer
from pinray.raster.gl.bindings import NOTHING
from pinray.raster.gl.gpu import ADD, DrawState, Gpu
from pinray.raster.gl.scratch import ScratchTarget
from pinray.raster.sampling import shutter
from pinray.raster.sampling.tile_request import TileRequest
from pinray.raster.shading.environment.illumination import Illumination
from pinray.raster.shading.light_targets import LightLayout, copy_light
from pinray.raster.shading.sample_pass import PassOutputs
from pinray.raster.shading.shade import ShadingPass


class Accumulation:
    def __init__(self, gpu: Gpu, scene: GpuScene, shading: ShadingPass, illumination: Illumination) -> None:
        self._gpu = gpu
        self._scene = scene
        self._shading = shading
        self._illumination = illumination
        self._transforms = TransformBuffer(gpu.context)
        self._light, self._total = ScratchTarget(gpu), ScratchTarget(gpu)

    def pass_count(self, request: TileRequest) -> int:
        """How many passes the request's light takes, or 0 if it is not accumulated."""
        camera, antialias = request.camera, request.antialias
        is_blurred = camera.focus is not None or ((camera.is_moving or self._scene.any_moving) and not camera._readout)
        gathered = request.settings.samples * (is_blurred or self.has_soft_shadows(request))
        return max(gathered, antialias.samples if antialias and antialias.uniform else 0)

    def has_soft_shadows(self, request: TileRequest) -> bool:
        is_lit = request.settings.shading == "lit" and self._scene.materials.any_lit
        return is_lit and request.scene._has_soft_shadows and not request.is_preview

    def totals(self, request: TileRequest) -> Iterator[PassOutputs]:
        """Draw each pass, and yield the sum of the light so far."""
        scene, focus = self._scene, request.camera.focus
        layout = LightLayout.of(request, scene.materials)
        light, total = (layout.outputs(memory, request.size) for memory in (self._light, self._total))
        total.target.clear()
        jitter, blades = request.antialias is not None, focus.blades if focus else 0
        for through in shutter.passes(self.pass_count(request), request.settings.seed, jitter, blades):
            # With a read-out, each ray moves the instances to its own instant.
            scene.update(request.scene.instances, MID_SHUTTER if request.camera._readout else through.moment)
            transforms = scene.transforms.for_views(request.transforms)
            view = request.view(transforms.bounds, through)
            sky = self._illumination.sky_samples(request, through) if self.has_soft_shadows(request) else NOTHING
            geometry = scene.seen_from(view, self._transforms, transforms)
            self._shading.shade(request, view, geometry, light, sky_samples=sky)
            copy_light(self._gpu, light, total, state=DrawState(blend=ADD))
            yield total
