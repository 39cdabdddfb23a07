"""Depth of field and motion blur: the mean of many passes, over the pixel, the aperture and the shutter."""

from collections.abc import Iterator

from pinray.raster.geometry.gpu_scene import MID_SHUTTER, GpuScene
from pinray.raster.geometry.transforms import TransformBuffer
from pinray.raster.gl.gpu import ADD, DrawState, Gpu
from pinray.raster.gl.scratch import ScratchTarget
from pinray.raster.sampling import shutter
from pinray.raster.sampling.tile_request import TileRequest
from pinray.raster.shading.light_targets import LightLayout, copy_light
from pinray.raster.shading.sample_pass import PassOutputs
from pinray.raster.shading.shade import ShadingPass


class Accumulation:
    def __init__(self, gpu: Gpu, scene: GpuScene, shading: ShadingPass) -> None:
        self._gpu = gpu
        self._scene = scene
        self._shading = shading
        self._transforms = TransformBuffer(gpu.context)
        self._light, self._total = ScratchTarget(gpu), ScratchTarget(gpu)

    def pass_count(self, request: TileRequest) -> int:
        """How many passes the request's light takes, or 0 if it is not accumulated."""
        camera, antialias = request.camera, request.antialias
        is_blurred = camera.focus is not None or ((camera.is_moving or self._scene.any_moving) and not camera._readout)
        return max(request.settings.samples * is_blurred, antialias.samples if antialias and antialias.uniform else 0)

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
            self._shading.shade(request, view, scene.seen_from(view, self._transforms, transforms), light)
            copy_light(self._gpu, light, total, state=DrawState(blend=ADD))
            yield total
