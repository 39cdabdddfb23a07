"""The environment's soft shadows: in each pass, each sample casts a ray for each lobe of its BRDF.

A ray only says whether that lobe's prefiltered light counts, so the noise is that of the shadows alone.
"""

from dataclasses import replace

import numpy as np

from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.geometry.transforms import TransformBuffer
from pinray.raster.gl.bindings import NOTHING, Bindings
from pinray.raster.gl.gpu import Gpu
from pinray.raster.gl.scratch import ScratchTarget
from pinray.raster.gl.targets import LIGHT, Target
from pinray.raster.sampling.free_rays import DrawnRays
from pinray.raster.sampling.traced_view import TracedView
from pinray.raster.sampling.view import View
from pinray.raster.shading.sample_pass import PassOutputs, SamplePass, SampleRunner
from pinray.raster.visibility.buffer import Surfaces, VisibilityBuffer, VisibilityQuery, VisibilityStorage
from pinray.raster.visibility.source import VisibilitySource

_LOBES = ("matt", "gloss", "coat")
_AIMING_MAPS = ("metallic_roughness", "normal", "clearcoat_roughness", "clearcoat_normal")


class EnvironmentShadows:
    """A `SampleRunner` that first traces the shadows of any pass that has `sky_samples`, layer by layer."""

    def __init__(self, gpu: Gpu, scene: GpuScene, source: VisibilitySource, runner: SampleRunner) -> None:
        self._gpu = gpu
        self._scene = scene
        self._source = source
        self._runner = runner
        self._rays, self._unshadowed = ScratchTarget(gpu), ScratchTarget(gpu)
        self._hits = {lobe: VisibilityStorage(gpu) for lobe in _LOBES}
        self._transforms = TransformBuffer(gpu.context)

    def run(self, sample_pass: SamplePass, buffer: VisibilityBuffer, outputs: PassOutputs) -> bool:
        if sample_pass.sky_samples is NOTHING:
            return self._runner.run(sample_pass, buffer, outputs)
        lobes = _LOBES if self._scene.materials.bindings.is_on("CLEARCOAT") else _LOBES[:2]
        names = ("origins", "factors", *(f"{lobe}_rays" for lobe in lobes))
        rays = self._rays.sized(buffer.view.size, *[LIGHT] * len(names))
        rays.clear()
        reads, reports_empty = sample_pass.reads | sample_pass.sky_samples, sample_pass.reports_empty
        aiming = SamplePass("shading/aim.glsl", "shading/aim_points.glsl", reads, _AIMING_MAPS)
        may_have_hits = self._runner.run(
            replace(aiming, reports_empty=reports_empty), buffer, PassOutputs(rays, names, NOTHING)
        )
        if reports_empty and not may_have_hits:
            return False
        unshadowed = Bindings(ENVIRONMENT_SHADOWS=True, unshadowed=self._traced(buffer.view, rays, lobes).textures[0])
        return self._runner.run(replace(sample_pass, reads=sample_pass.reads | unshadowed), buffer, outputs)

    def _traced(self, view: View, rays: Target, lobes: tuple[str, ...]) -> Target:
        """Trace each lobe's rays, and return what shaders/shading/unshadowed.frag makes of that."""
        origins, factors, *of_lobes = rays.textures
        radius = float(np.linalg.norm(np.abs(view.scene_bounds - view.eye).max(axis=0)))
        has_readout = isinstance(view, TracedView) and view.rays.has_readout
        found, geometry = self._scene.materials.bindings | Bindings(factors=factors), None
        for lobe, directions in zip(lobes, of_lobes, strict=True):
            drawn = DrawnRays(rays.size, directions, origins, radius, has_readout)
            traced = TracedView(
                view.eye, np.eye(3), drawn, (0, 0, *rays.size), view.scene_bounds, passes_glass=True, center=view.eye
            )
            geometry = geometry or self._scene.seen_from(traced, self._transforms)
            query = VisibilityQuery(traced, geometry, Surfaces.SOLID, any_hit=True, needs_primitives=False)
            found |= Bindings(**{f"{lobe}_hits": self._source.draw(query, self._hits[lobe]).keys})
        target = self._unshadowed.sized(rays.size, LIGHT)
        self._gpu.fill(target.framebuffer, "shading/unshadowed.frag", found)
        return target
