"""The shading pass: the light along each of a view's rays (shaders/shading/shade.glsl and background.glsl)."""

from dataclasses import dataclass, replace

from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.geometry.materials import GLASS_MAPS, MAPS
from pinray.raster.gl.bindings import NOTHING, Bindings
from pinray.raster.gl.gpu import Gpu
from pinray.raster.sampling.tile_request import TileRequest
from pinray.raster.sampling.view import View
from pinray.raster.shading.environment.illumination import Illumination
from pinray.raster.shading.light_targets import LightLayout
from pinray.raster.shading.lighting import lights_of
from pinray.raster.shading.sample_pass import PassOutputs, SamplePass, SampleRunner
from pinray.raster.shading.shadows import ShadowMaps
from pinray.raster.shading.transparency import DepthPeeling, LayerBudget
from pinray.raster.visibility.buffer import Surfaces, VisibilityBuffer, VisibilityQuery, VisibilityStorage
from pinray.raster.visibility.source import VisibilitySource


@dataclass(frozen=True)
class Shaded:
    """The visibility buffers that a view's light came from."""

    opaque: VisibilityBuffer
    front_layer: VisibilityBuffer | None = None


class ShadingPass:
    """It owns the buffers for one view at a time. Make it `grow_only` if the views' sizes keep changing."""

    def __init__(
        self,
        gpu: Gpu,
        scene: GpuScene,
        source: VisibilitySource,
        runner: SampleRunner,
        shadows: ShadowMaps,
        illumination: Illumination,
        layers: LayerBudget,
        grow_only: bool = False,
    ) -> None:
        self._scene = scene
        self._source = source
        self._runner = runner
        self._shadows = shadows
        self._illumination = illumination
        self._opaque = VisibilityStorage(gpu, grow_only)
        self._peeling = DepthPeeling(gpu, source, runner, layers, grow_only)

    def shade(
        self,
        request: TileRequest,
        view: View,
        geometry: Bindings,
        outputs: PassOutputs,
        solid: VisibilityBuffer | None = None,
        sky_samples: Bindings = NOTHING,
    ) -> Shaded:
        """Fill a film, or a target of light. `solid` is this view's visibility buffer, if it has been drawn already."""
        materials = self._scene.materials
        layout = LightLayout.of(request, materials)
        lights = lights_of(request.scene.lights, request.camera, view, self._shadows) if layout.is_lit else NOTHING
        environment = self._illumination.of(request.scene, layout.is_lit and materials.any_lit)
        absorption = Bindings(absorption=request.scene._absorption) if materials.any_glass else NOTHING
        shading = SamplePass(
            "shading/shade.glsl",
            "shading/shade_points.glsl",
            self._scene.attributes() | environment | lights | absorption,
            maps=MAPS if layout.is_lit else (*GLASS_MAPS, "thickness") if materials.any_glass else ("base_color",),
            background=request.scene._shows_environment,
            sky_samples=sky_samples,
        )
        # With nothing blended, the solid surfaces are the opaque ones. A deeper layer is shown as if it were opaque.
        settings = request.settings
        blends = materials.any_blended and not settings.layer
        wanted = (Surfaces.SOLID, settings.min_opacity, settings.layer) if settings.layer else (Surfaces.OPAQUE,)
        opaque = None if blends else solid
        opaque = opaque or self._source.draw(VisibilityQuery(view, geometry, *wanted), self._opaque)
        if blends:
            return Shaded(opaque, self._peeling.composite(shading, opaque, layout, outputs))

        # A uniform background is cleared, not shaded. Blocks are always cleared, since light is added to them.
        is_uniform = outputs.blank is not None and not shading.background
        if is_uniform or view.blocks:
            outputs.target.clear(outputs.blank)
        self._runner.run(replace(shading, background=not is_uniform), opaque, outputs)
        return Shaded(opaque)
