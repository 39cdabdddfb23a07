"""The shading pass: the light along a view's rays, layer by layer (shaders/passes/shade.glsl and background.glsl)."""

from dataclasses import dataclass, replace

from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.geometry.materials import GLASS_MAPS, MAPS
from pinray.raster.gl.bindings import NOTHING, Bindings
from pinray.raster.gl.gpu import Gpu
from pinray.raster.passes.layers import GreyLayers, TintedLayers
from pinray.raster.passes.light import LightKind
from pinray.raster.passes.lights import environment_of, lights_of
from pinray.raster.passes.rasterizer import Hits, Outputs, Rasterizer, SamplePass
from pinray.raster.passes.shadows import Shadows
from pinray.raster.passes.shot import Shot
from pinray.raster.sampling.view import View

_BLENDED = Bindings(BLENDED=True)


@dataclass(frozen=True)
class Shaded:
    """The hits that some light came from."""

    opaque: Hits
    front_layer: Hits | None = None


class Shading:
    def __init__(self, gpu: Gpu, scene: GpuScene, rasterizer: Rasterizer) -> None:
        self._gpu = gpu
        self._scene = scene
        self._rasterizer = rasterizer
        self.shadows = Shadows(gpu, scene, rasterizer)

    def shade(self, shot: Shot, view: View, outputs: Outputs, solid: Hits | None = None) -> Shaded:
        """Fill a film, or a target of light. `solid` is this view's visibility, if it has been drawn already."""
        kind = LightKind.of(shot, self._scene.materials)
        # Shadows come first, since they anchor the instances at the lights.
        lights = lights_of(shot.scene.lights, shot.camera, view.eye, self.shadows) if kind.is_lit else NOTHING
        reads = self._scene.geometry(view.eye), self._scene.attributes(), environment_of(shot.scene), lights
        materials = self._scene.materials
        step = SamplePass(
            "shade", reads, MAPS if kind.is_lit else GLASS_MAPS if materials.any_glass else ("base_color",)
        )
        shows_environment = shot.scene.background == "environment"

        if not materials.any_blended:
            opaque = solid or self._rasterizer.opaque(view)
            # A background that is the same all over needs no shader. Samples that share their light need zeros.
            is_blank = outputs.blank is not None and not shows_environment
            if is_blank or view.blocks:
                outputs.target.clear(outputs.blank)
            self._rasterizer.run(replace(step, background=not is_blank), opaque, outputs)
            return Shaded(opaque)

        layers = (TintedLayers if kind.has_tint else GreyLayers)(self._gpu, self._rasterizer, kind, view, outputs)
        opaque, front_layer = self._rasterizer.opaque(view), None
        for layer in self._rasterizer.blended(opaque):
            layers.put_behind(replace(step, reads=(*reads, _BLENDED)), layer)
            front_layer = front_layer or layer
        layers.put_behind(replace(step, background=shows_environment), opaque)
        layers.finish()
        return Shaded(opaque, front_layer)
