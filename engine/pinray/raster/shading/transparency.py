"""Transparency by depth peeling: blended layers are found and composited one at a time, from front to back."""

from dataclasses import replace

from pinray.limits import MAX_BLENDED_LAYERS
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.gpu import ADD, DIM, PLAIN, DrawState, Gpu
from pinray.raster.gl.scratch import ScratchTarget
from pinray.raster.gl.targets import LIGHT, Target
from pinray.raster.shading.light_targets import LightLayout, copy_light
from pinray.raster.shading.sample_pass import PassOutputs, SamplePass, SampleRunner
from pinray.raster.visibility.buffer import Surfaces, VisibilityBuffer, VisibilityQuery, VisibilityStorage
from pinray.raster.visibility.source import VisibilitySource

_BLENDED = Bindings(BLENDED=True)


class DepthPeeling:
    def __init__(self, gpu: Gpu, source: VisibilitySource, runner: SampleRunner, grow_only: bool) -> None:
        self._gpu = gpu
        self._source = source
        self._runner = runner
        # Supersampling looks at the front layer later, so that has a buffer of its own. The other layers alternate
        # between two buffers, since each is needed only for peeling the next.
        self._front, *self._alternating = (VisibilityStorage(gpu, grow_only) for _ in range(3))
        self._sum, self._layer, self._transmittance = (ScratchTarget(gpu, grow_only) for _ in range(3))

    def composite(
        self, shading: SamplePass, opaque: VisibilityBuffer, layout: LightLayout, outputs: PassOutputs
    ) -> VisibilityBuffer | None:
        """Shade the blended layers in front of `opaque`, and then `opaque` behind them. Return the front layer, if any.

        A GPU is not stalled to learn that a layer is empty, so it always peels MAX_BLENDED_LAYERS of them.
        """
        compositor = self._compositor(opaque, layout, outputs)
        blended = replace(shading, reads=shading.reads | _BLENDED, background=False, reports_empty=True)
        query = VisibilityQuery(opaque.view, opaque.geometry, Surfaces.BLENDED, in_front_of=opaque)
        front = layer = None
        for number in range(MAX_BLENDED_LAYERS):
            storage = self._alternating[number % 2] if number else self._front
            layer = self._source.draw(replace(query, behind=layer), storage)
            if not compositor.put_behind(blended, layer):
                break
            front = front or layer
        compositor.put_behind(shading, opaque)
        compositor.finish()
        return front

    def _compositor(
        self, opaque: VisibilityBuffer, layout: LightLayout, outputs: PassOutputs
    ) -> "_AlphaCompositor | _TransmittanceCompositor":
        size = opaque.view.size
        if not layout.has_tint:
            total = outputs if "light" in outputs.names else layout.outputs(self._sum, size)
            return _AlphaCompositor(self._gpu, self._runner, total, outputs)
        total, layer = layout.outputs(self._sum, size), layout.outputs(self._layer, size)
        transmittance = self._transmittance.sized(size, LIGHT)
        return _TransmittanceCompositor(self._gpu, self._runner, total, outputs, layer, transmittance)


class _AlphaCompositor:
    """Alpha dims all bands alike, so each layer is shaded straight into the total with the "under" operator."""

    def __init__(self, gpu: Gpu, runner: SampleRunner, total: PassOutputs, outputs: PassOutputs) -> None:
        self._gpu, self._runner, self._total, self._outputs = gpu, runner, total, outputs
        total.target.clear()

    def put_behind(self, shading: SamplePass, layer: VisibilityBuffer) -> bool:
        return self._runner.run(replace(shading, under=True), layer, self._total)

    def finish(self) -> None:
        if self._total is not self._outputs:
            copy_light(self._gpu, self._total, self._outputs)


class _TransmittanceCompositor:
    """Glass dims each band by its own amount, so a transmittance is kept (shaders/shading/transmittance.frag).

    The blender cannot multiply one attachment by another, so each layer is shaded by itself and then added.
    """

    def __init__(
        self,
        gpu: Gpu,
        runner: SampleRunner,
        total: PassOutputs,
        outputs: PassOutputs,
        layer: PassOutputs,
        transmittance: Target,
    ) -> None:
        self._gpu, self._runner, self._total, self._outputs = gpu, runner, total, outputs
        self._layer, self._transmittance = layer, transmittance
        total.target.clear()
        transmittance.clear([(1, 1, 1, 1)])

    def put_behind(self, shading: SamplePass, layer: VisibilityBuffer) -> bool:
        light = self._layer
        light.target.clear()
        may_have_hits = self._runner.run(shading, layer, light)
        if may_have_hits:
            self._draw(light, self._total.target, light.bindings, DrawState(blend=ADD))
            self._draw(light, self._transmittance, light.bindings | Bindings(DIMMING=True), DrawState(blend=DIM))
        return may_have_hits

    def finish(self) -> None:
        self._draw(self._total, self._outputs.target, self._outputs.bindings | Bindings(FINISHING=True), PLAIN)

    def _draw(self, light: PassOutputs, target: Target, bindings: Bindings, state: DrawState) -> None:
        reads = light.textures, bindings, Bindings(transmittance=self._transmittance.textures[0])
        self._gpu.fill(target.framebuffer, "shading/transmittance.frag", *reads, state=state)
