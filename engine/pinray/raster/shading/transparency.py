"""Transparency by depth peeling: blended layers are found and composited one at a time, from front to back."""

from dataclasses import replace

from pinray.limits import MAX_BLENDED_LAYERS
from pinray.raster.geometry.gpu_scene import GpuScene
from pinray.raster.gl.bindings import Bindings
from pinray.raster.gl.gpu import ADD, DIM, PLAIN, DrawState, Gpu
from pinray.raster.gl.queues import OverflowFlag, workgroups_for
from pinray.raster.gl.scratch import ScratchTarget
from pinray.raster.gl.targets import LIGHT, Target
from pinray.raster.shading.light_targets import LightLayout, copy_light
from pinray.raster.shading.sample_pass import PassOutputs, SamplePass, SampleRunner
from pinray.raster.visibility.buffer import Surfaces, VisibilityBuffer, VisibilityQuery, VisibilityStorage
from pinray.raster.visibility.source import VisibilitySource

_BLENDED = Bindings(BLENDED=True)
_USUAL_LAYERS = 2  # These are the front and the back of one object.


class LayerBudget:
    """How many blended layers are peeled.

    Software stops at the first empty layer, but a GPU would have to be stalled to learn of it. So with compute shaders
    a GPU peels the usual number, and sets `overflow` if there is another. That scene then gets MAX_BLENDED_LAYERS.
    """

    def __init__(self, gpu: Gpu, scene: GpuScene) -> None:
        self._gpu = gpu
        self._scene = scene
        self._overflow = OverflowFlag(gpu) if gpu.context.computes and not gpu.context.device.software else None
        self._deep_scene: int | None = None  # This is the `loaded_at` of the scene that has lacked layers.

    @property
    def overflow(self) -> OverflowFlag | None:
        """The flag, if the present scene could set it."""
        return self._overflow if self._scene.materials.any_blended else None

    @property
    def layers(self) -> int:
        return _USUAL_LAYERS if self.overflow and self._scene.loaded_at != self._deep_scene else MAX_BLENDED_LAYERS

    def expect_empty(self, layer: VisibilityBuffer) -> None:
        assert self.overflow is not None
        box = layer.view.drawn_box
        groups, reads = workgroups_for(layer.view.tiles_in(box)), (layer.bindings, Bindings(box=box))
        self._gpu.dispatch("shading/expect_no_hits.comp", groups, reads, (self.overflow.bindings,))

    def take_overflow(self) -> bool:
        """Whether a frame has lacked layers since this was last asked. If so, its scene gets more. This stalls."""
        if overflowed := self.overflow is not None and self.overflow.take():
            self._deep_scene = self._scene.loaded_at
        return overflowed


class DepthPeeling:
    def __init__(
        self, gpu: Gpu, source: VisibilitySource, runner: SampleRunner, budget: LayerBudget, grow_only: bool
    ) -> None:
        self._gpu = gpu
        self._budget = budget
        self._source = source
        self._runner = runner
        # Supersampling looks at the front layer later, so that has a buffer of its own. The other layers alternate
        # between two buffers, since each is needed only for peeling the next.
        self._front, *self._alternating = (VisibilityStorage(gpu, grow_only) for _ in range(3))
        self._sum, self._layer, self._transmittance = (ScratchTarget(gpu, grow_only) for _ in range(3))

    def composite(
        self, shading: SamplePass, opaque: VisibilityBuffer, layout: LightLayout, outputs: PassOutputs
    ) -> VisibilityBuffer | None:
        """Shade the blended layers in front of `opaque`, and then `opaque` itself. Return the front layer, if any."""
        compositor = self._compositor(opaque, layout, outputs)
        blended = replace(shading, reads=shading.reads | _BLENDED, background=False, reports_empty=True)
        query = VisibilityQuery(opaque.view, opaque.geometry, Surfaces.BLENDED, in_front_of=opaque)
        front = layer = None
        for number in range(MAX_BLENDED_LAYERS):
            storage = self._alternating[number % 2] if number else self._front
            layer = self._source.draw(replace(query, behind=layer), storage)
            if number == self._budget.layers:
                self._budget.expect_empty(layer)
                break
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
